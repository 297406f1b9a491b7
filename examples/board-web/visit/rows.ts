import { derive, type Source, view } from 'tidelog';
import type { Board, Place } from '../model/board.js';
import type { Card, Column } from '../model/card.js';
import { matcher, type Query } from './search.js';
import type { Past } from './timeline.js';

export type Row = readonly [id: string, card: Card | undefined];

/** As much of a list as a column needs. A view's snapshot is one. */
export interface Rows {
  readonly size: number;
  at(index: number): Row | undefined;
  findIndex(test: (row: Row) => boolean): number;
}

const everything = (): boolean => true;

/** Views follow the present only, so an old version is read from its snapshots. */
function rowsAt({ cards, ids }: Past, column: Column, query: Query): Rows {
  const matches = matcher(query);
  const all = ids[column];
  const found = matches ? all.toArray().filter((id) => matches(cards.get(id))) : all;
  const rowOf = (id: string): Row => [id, cards.get(id)];
  return {
    size: 'size' in found ? found.size : found.length,
    at(index) {
      const id = found.at(index);
      return id === undefined ? undefined : rowOf(id);
    },
    findIndex: (test) => found.findIndex((id) => test(rowOf(id))),
  };
}

/** A card stays while its title is being typed, whether or not it still matches. */
function testOf(query: Query, edited: string | undefined): (row: Row) => boolean {
  const matches = matcher(query);
  return matches ? (row) => matches(row[1]) || row[0] === edited : everything;
}

interface Inputs {
  readonly query: Source<Query>;
  readonly editing: Source<Place | undefined>;
  readonly past: Source<Past | undefined>;
}

/** What a column shows: the rows that match the search, and the count of all. */
export interface ColumnRows {
  readonly found: Source<Rows>;
  readonly total: Source<number>;
}

export function createRows(board: Board, column: Column, inputs: Inputs): ColumnRows {
  const { query, editing, past } = inputs;
  const edited = derive([editing], (place) => (place?.column === column ? place.id : undefined));
  const all = view(board.columns[column]).join(board.cards, (id) => id);
  const live = all.filter(derive([query, edited], testOf));
  const old = derive([past, query], (then, asked) => then && rowsAt(then, column, asked));
  return {
    found: derive([old, live], (then, now): Rows => then ?? now),
    total: derive([past, all.count()], (then, now) => then?.ids[column].size ?? now),
  };
}
