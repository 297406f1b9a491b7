/**
 * What the columns and the tag buttons show. For the live board these are views. A view follows only
 * the present, so a past version is read from its snapshots instead.
 */
import { derive, type Source, view } from 'tidelog';
import type { Board, Position } from '../model/board.js';
import type { Card, Column, Tag } from '../model/card.js';
import { matcher, type Query } from './search.js';
import type { PastVersion } from './timeline.js';

type Row = readonly [id: string, card: Card | undefined];

/** The part of a list snapshot that a column needs. */
export interface Rows {
  readonly size: number;
  at(index: number): Row | undefined;
  findIndex(test: (row: Row) => boolean): number;
}

const matchesAll = (): boolean => true;

function rowsAt({ cards, ids }: PastVersion, column: Column, query: Query): Rows {
  const matches = matcher(query);
  const all = ids[column];
  const found = matches ? all.items.filter((id) => matches(cards.get(id))) : all;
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

/** A card stays visible while its title is being typed, whether or not it still matches. */
function rowFilter(query: Query, edited: string | undefined): (row: Row) => boolean {
  const matches = matcher(query);
  return matches ? (row) => matches(row[1]) || row[0] === edited : matchesAll;
}

interface Inputs {
  readonly query: Source<Query>;
  readonly editing: Source<Position | undefined>;
  readonly past: Source<PastVersion | undefined>;
}

/** What a column shows: the rows that match the search, and the count of all. */
export interface ColumnRows {
  readonly found: Source<Rows>;
  readonly total: Source<number>;
}

export function createRows(board: Board, column: Column, inputs: Inputs): ColumnRows {
  const { query, editing, past } = inputs;
  const edited = derive([editing], (position) =>
    position?.column === column ? position.id : undefined,
  );
  const all = view(board.columns[column]).join(board.cards, (id) => id);
  const live = all.filter(derive([query, edited], rowFilter));
  const old = derive(
    [past, query],
    (version, search) => version && rowsAt(version, column, search),
  );
  return {
    found: derive([old, live], (then, now): Rows => then ?? now),
    total: derive([past, all.count()], (then, now) => then?.ids[column].size ?? now),
  };
}

/** How many cards of the whole board have each tag. A tag that no card has is left out. */
export type TagCounts = ReadonlyMap<Tag, number>;

export function countTags(board: Board, past: Source<PastVersion | undefined>): Source<TagCounts> {
  const groups = view(board.cards)
    .groupBy((card) => card.tag)
    .aggregate((group) => ({ cards: group.count() }))
    .map(({ cards }, tag) => [tag, cards] as const);
  const live = derive([groups], (pairs) => new Map(pairs));
  const old = derive([past], (version) => version && countsAt(version));
  return derive([old, live], (then, now): TagCounts => then ?? now);
}

function countsAt({ cards }: PastVersion): TagCounts {
  const counts = new Map<Tag, number>();
  for (const { tag } of cards.values()) counts.set(tag, (counts.get(tag) ?? 0) + 1);
  return counts;
}
