import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import { type AnyCollection, type Store, writerOf } from '../store/store.js';
import { field, optional, optionalLimit, type Parser, parser } from '../util/shape.js';
import { UndoHistory } from './history.js';
import { Tracker } from './tracker.js';

/** Which commits a history tracks, and how it joins them into steps. */
export interface HistoryOptions {
  /** Tracks only commits that touch one of these. By default it tracks all, including those declared later. */
  readonly collections?: readonly AnyCollection[] | undefined;
  /** Tracks only commits with one of these origins. `undefined` stands for commits with no origin. */
  readonly origins?: readonly (string | undefined)[] | undefined;
  /**
   * Collections, such as a selection, whose changes make no step. Undo puts them back as they were
   * before the step, and redo as they were after it.
   */
  readonly restore?: readonly AnyCollection[] | undefined;
  /** How many steps it keeps. Default 100. */
  readonly limit?: number | undefined;
  /** Commits less than this many milliseconds apart are one step. Default 0. */
  readonly groupWithin?: number | undefined;
}

const parseOptions: Parser<HistoryOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  collections: optional(field('an array of collections', Array.isArray)),
  restore: optional(field('an array of collections', Array.isArray)),
  origins: optional(
    field('an array of strings', Array.isArray, {
      item: field('a string', (origin) => origin === undefined || typeof origin === 'string'),
    }),
  ),
  limit: optionalLimit(1),
  groupWithin: optional(
    field('a number from 0 up', (value) => typeof value === 'number' && value >= 0),
  ),
}));

/** Creates an undo history of the undoable commits that are made from now on. */
export function createHistory(store: Store, options: HistoryOptions = {}): UndoHistory {
  const subject = 'createHistory';
  const writer = writerOf(store, subject);
  const parsed = parseOptions(options, subject);
  const { collections, origins, restore = [], limit = 100, groupWithin = 0 } = parsed;
  const actorsOf = (list: readonly AnyCollection[]): Set<AnyActor> =>
    new Set(Array.from(list, (collection) => writer.directory.find(collection, subject)));
  const settings = {
    actors: collections && actorsOf(collections),
    origins: origins && new Set(origins),
    restored: actorsOf(restore),
    limit,
    groupWithin,
  };
  scheduler.checkMayWrite(subject);
  writer.prepare(subject);
  return new UndoHistory(writer, new Tracker(writer.log, settings));
}
