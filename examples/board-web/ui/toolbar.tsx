import type { ReactNode } from 'react';
import { useSnapshot } from 'tidelog/react';
import { useReadOnly, useVisit } from './context.js';
import { travel } from './gestures.js';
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
  const { query, setText } = useVisit().search;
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

/** `aria-disabled`, so that the button keeps the focus when it has taken the last step. */
function HistoryButton(props: { direction: 'undo' | 'redo'; name: string }): ReactNode {
  const { direction, name } = props;
  const visit = useVisit();
  const label = useSnapshot(visit.board.history, (steps) => steps[`${direction}Labels`][0]);
  const isReadOnly = useReadOnly();
  const description = label === undefined ? name : `${name}: ${label}`;
  return (
    <button
      type="button"
      aria-label={description}
      title={description}
      aria-disabled={isReadOnly || label === undefined}
      onClick={() => travel(visit, direction)}
    >
      <Icon name={direction} />
      <b>{name}</b>
      {direction === 'undo' && label && <span>{label}</span>}
    </button>
  );
}
