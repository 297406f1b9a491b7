import type { ReactNode } from 'react';
import { useSnapshot } from 'tidelog/react';
import { undoOrRedo } from './actions.js';
import { useReadOnly, useUiState } from './context.js';
import { Icon } from './icon.js';
import { SaveLabel } from './saving.js';

export function Toolbar(): ReactNode {
  return (
    <header className="toolbar">
      <h1>
        tidelog <span>board</span>
      </h1>
      <Search />
      <SaveLabel />
      <div className="history">
        <HistoryButton direction="undo" name="Undo" />
        <HistoryButton direction="redo" name="Redo" />
      </div>
    </header>
  );
}

function Search(): ReactNode {
  const { query, setText } = useUiState().search;
  return (
    <label className="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label="Search cards"
        placeholder="Search titles and tags"
        value={useSnapshot(query, ({ text }) => text)}
        onChange={(event) => setText(event.target.value)}
      />
    </label>
  );
}

/**
 * The button uses `aria-disabled` and not `disabled`, so that it keeps the focus after the last
 * step.
 */
function HistoryButton(props: { direction: 'undo' | 'redo'; name: string }): ReactNode {
  const { direction, name } = props;
  const ui = useUiState();
  const label = useSnapshot(ui.board.history, (steps) => steps[`${direction}Labels`][0]);
  const isReadOnly = useReadOnly();
  const description = label === undefined ? name : `${name}: ${label}`;
  return (
    <button
      type="button"
      aria-label={description}
      title={description}
      aria-disabled={isReadOnly || label === undefined}
      onClick={() => undoOrRedo(ui, direction)}
    >
      <Icon name={direction} />
      <b>{name}</b>
      {direction === 'undo' && label && <span>{label}</span>}
    </button>
  );
}
