import { optional } from 'zod/mini';
import { scheduler } from '../reactive/scheduler.js';
import { type AnyCollection, type Store, writerOf } from '../store/store.js';
import { everyItem, field, optionalLimit, type Parser, parser } from '../util/shape.js';
import { UndoHistory } from './history.js';
import { Tracker } from './tracker.js';

/** Which commits a history tracks, and how it makes steps of them. */
export interface HistoryOptions {
  /** Tracks only commits that touch one of these. By default any, later collections too. */
  readonly collections?: readonly AnyCollection[] | undefined;
  /** Tracks only commits from these. `undefined` stands for those with no origin. */
  readonly origins?: readonly (string | undefined)[] | undefined;
  /** How many steps it keeps. Default 100. */
  readonly limit?: number | undefined;
  /** Commits less than this many milliseconds apart are one step. Default 0. */
  readonly groupWithin?: number | undefined;
}

const parseOptions: Parser<HistoryOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  collections: optional(field('an array of collections', Array.isArray)),
  origins: optional(
    field('an array of strings', Array.isArray).check(
      everyItem('a string', (origin) => origin === undefined || typeof origin === 'string'),
    ),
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
  const { collections, origins, limit = 100, groupWithin = 0 } = parseOptions(options, subject);
  const actors =
    collections &&
    Array.from(collections, (collection) => writer.directory.find(collection, subject));
  scheduler.checkMayWrite(subject);
  writer.prepare(subject);
  const settings = {
    actors: actors && new Set(actors),
    origins: origins && new Set(origins),
    limit,
    groupWithin,
  };
  return new UndoHistory(writer, new Tracker(settings));
}
