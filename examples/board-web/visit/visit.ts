import { createStore, createValue, view } from 'tidelog';
import type { Board } from '../model/board.js';
import { byColumn } from '../model/card.js';
import { createRows, type Place } from './rows.js';
import { createSearch } from './search.js';
import { createTimeline } from './timeline.js';

export interface Notice {
  readonly text: string;
  /** Why an undo or a redo was refused. */
  readonly conflict?: string;
}

export type Visit = ReturnType<typeof startVisit>;

/** What one visitor is looking at. It has a store of its own, so it is never undone, logged or saved. */
export function startVisit(board: Board) {
  const local = createStore({ retain: 1 });
  const optional = <T>(name: string) =>
    createValue<T | undefined>(local, name, { initial: undefined });

  const search = createSearch(local);
  const editing = optional<Place>('editing');
  const timeline = createTimeline(board, local);

  return {
    board,
    search,
    editing,
    timeline,
    /** Its `index` is where the card was last seen, and may be out of date. */
    selection: optional<Place>('selection'),
    notice: optional<Notice>('notice'),
    rows: byColumn((column) =>
      createRows(board, column, { query: search.applied[column], editing, past: timeline.past }),
    ),
    votes: view(board.cards).sum((card) => card.votes),
  };
}
