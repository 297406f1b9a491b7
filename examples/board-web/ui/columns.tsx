import { type ReactNode, useEffect, useRef } from 'react';
import { useSnapshot } from 'tidelog/react';
import { COLUMNS, type Column, HEADINGS, numeral } from '../model/card.js';
import { AddCard } from './add-card.js';
import { CardList } from './card-list.js';
import { useVisit } from './context.js';
import { useAutoScroll } from './drag.js';

export function Columns(): ReactNode {
  const ref = useRef<HTMLDivElement>(null);
  const isPast = useSnapshot(useVisit().timeline.past, Boolean);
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
  const query = useVisit().search.applied[column];
  const scroller = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const searches = query.changes$.subscribe(() => toTop(scroller.current));
    return () => searches.unsubscribe();
  }, [query]);

  return (
    <section className="column" data-column={column} aria-label={HEADINGS[column]}>
      <header>
        <h2>{HEADINGS[column]}</h2>
        <Count column={column} />
      </header>
      <AddCard column={column} onAdded={() => toTop(scroller.current)} />
      <CardList column={column} scroller={scroller} />
    </section>
  );
}

function toTop(scroller: HTMLElement | null): void {
  scroller?.scrollTo({ top: 0 });
}

function Count({ column }: { column: Column }): ReactNode {
  const rows = useVisit().rows[column];
  const found = useSnapshot(rows.found, ({ size }) => size);
  const total = useSnapshot(rows.total);
  return (
    <span className="count">
      {found < total && `${numeral(found)} of `}
      {numeral(total)}
    </span>
  );
}
