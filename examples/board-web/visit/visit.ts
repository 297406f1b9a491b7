import { createStore, createValue, type Source, type ValueCollection, view } from 'tidelog';
import type { Board } from '../model/board.js';
import { byColumn, type Column } from '../model/card.js';
import { type ColumnRows, createRows, type Place } from './rows.js';
import { createSearch, type Search } from './search.js';
import { createTimeline, type Timeline } from './timeline.js';

export interface Notice {
  readonly text: string;
  /** Why an undo or a redo was refused. */
  readonly conflict?: string;
}

export interface Visit {
  readonly board: Board;
  readonly search: Search;
  readonly timeline: Timeline;
  /** The index of these two is where the card was last seen, and may be out of date. */
  readonly selection: ValueCollection<Place | undefined>;
  readonly editing: ValueCollection<Place | undefined>;
  readonly notice: ValueCollection<Notice | undefined>;
  readonly rows: Record<Column, ColumnRows>;
  readonly votes: Source<number>;
}

/** What one visitor is looking at. It has a store of its own, so it is never undone, logged or saved. */
export function startVisit(board: Board): Visit {
  const local = createStore({ retain: 1 });
  const optional = <T>(name: string): ValueCollection<T | undefined> =>
    createValue<T | undefined>(local, name, { initial: undefined });

  const search = createSearch(local);
  const editing = optional<Place>('editing');
  const timeline = createTimeline(board, local);

  return {
    board,
    search,
    editing,
    timeline,
    selection: optional<Place>('selection'),
    notice: optional<Notice>('notice'),
    rows: byColumn((column) =>
      createRows(board, column, { query: search.applied[column], editing, past: timeline.past }),
    ),
    votes: view(board.cards).sum((card) => card.votes),
  };
}
