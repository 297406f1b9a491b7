import { type ReactNode, type SubmitEvent, useEffect, useId, useRef, useState } from 'react';
import { useSnapshot } from 'tidelog/react';
import { COLUMNS, type Column, DEFAULT_TAG, HEADINGS, validationErrorOf } from '../model/card.js';
import { formatNumber } from '../model/format.js';
import { allowsTag } from '../ui-state/search.js';
import { announceStep } from './actions.js';
import { CardList } from './card-list.js';
import { useReadOnly, useUiState } from './context.js';
import { useAutoScroll } from './drag.js';
import { IconButton } from './icon.js';

export function Columns(): ReactNode {
  const ref = useRef<HTMLDivElement>(null);
  const isPast = useSnapshot(useUiState().timeline.past, Boolean);
  useAutoScroll(ref);
  return (
    <div ref={ref} className="columns" data-past={isPast}>
      {COLUMNS.map((column) => (
        <BoardColumn key={column} column={column} />
      ))}
    </div>
  );
}

function BoardColumn({ column }: { column: Column }): ReactNode {
  const query = useUiState().search.applied[column];
  const scroller = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const searches = query.changes$.subscribe(() => scrollToTop(scroller.current));
    return () => searches.unsubscribe();
  }, [query]);

  return (
    <section className="column" data-column={column} aria-label={HEADINGS[column]}>
      <header>
        <h2>{HEADINGS[column]}</h2>
        <Count column={column} />
      </header>
      <AddCard column={column} onAdded={() => scrollToTop(scroller.current)} />
      <CardList column={column} scroller={scroller} />
    </section>
  );
}

function scrollToTop(scroller: HTMLElement | null): void {
  scroller?.scrollTo({ top: 0 });
}

function Count({ column }: { column: Column }): ReactNode {
  const rows = useUiState().rows[column];
  const found = useSnapshot(rows.found, ({ size }) => size);
  const total = useSnapshot(rows.total);
  return (
    <span className="count">
      {found < total && `${formatNumber(found)} of `}
      {formatNumber(total)}
    </span>
  );
}

function AddCard({ column, onAdded }: { column: Column; onAdded: () => void }): ReactNode {
  const ui = useUiState();
  const isReadOnly = useReadOnly();
  const [title, setTitle] = useState('');
  const [error, setError] = useState<string>();
  const errorId = useId();

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const { found } = ui.rows[column];
    const sizeBefore = found.snapshot().size;
    const message = validationErrorOf(() => ui.board.add(column, title.trim()));
    setError(message);
    if (message !== undefined) return;
    setTitle('');
    const filter = allowsTag(ui.search.query.snapshot(), DEFAULT_TAG) ? 'search' : 'tag filter';
    announceStep(ui, found.snapshot().size > sizeBefore ? '' : `: the ${filter} hides it`);
    onAdded();
  }

  return (
    <form className="add" onSubmit={submit}>
      <input
        aria-label={`New card in ${HEADINGS[column]}`}
        aria-invalid={error !== undefined}
        aria-describedby={errorId}
        placeholder="Add a card"
        disabled={isReadOnly}
        value={title}
        onChange={(event) => {
          setTitle(event.target.value);
          setError(undefined);
        }}
      />
      <IconButton type="submit" icon="add" label="Add" disabled={isReadOnly} />
      <p id={errorId} className="error" aria-live="polite">
        {error}
      </p>
    </form>
  );
}
