/**
 * Validates events: `parseEvents` checks that they are well formed, and `checkFit` that they fit a
 * state. The checks are plain functions because every replica parses every commit, and validating
 * one with zod's tuples costs more than applying it.
 */
import { isPlainObject } from '../util/built-ins.js';
import { describe } from '../util/errors.js';
import type { Work } from '../util/slices.js';
import { checkIndex, type LogEvent } from './events.js';
import { parseArray } from './json.js';
import { checkFollows } from './stored-state.js';

type Check = (field: unknown) => boolean;

const isAnything: Check = () => true;
const isCount: Check = (field) => Number.isSafeInteger(field) && (field as number) >= 0;
const isText: Check = (field) => typeof field === 'string';
const META_TYPES: Record<string, unknown> = {
  label: 'string',
  origin: 'string',
  undoable: 'boolean',
};
const isMeta: Check = (field) =>
  isPlainObject(field) &&
  Object.keys(field).every((name) => typeof field[name] === META_TYPES[name]);
const isBatch: Check = (field) =>
  Array.isArray(field) && field.length === 2 && isText(field[0]) && Array.isArray(field[1]);

function isArrayOf(check: Check): Check {
  return (field) => Array.isArray(field) && field.every(check);
}

const EVENT_FIELDS = new Map<unknown, Check[]>([
  ['start', [isCount, isCount, isCount]],
  ['declare', [isText, (shape) => shape === null || isText(shape), isCount, isCount]],
  ['fill', [isText, Array.isArray]],
  ['drop', [isText]],
  ['handled', [isText, isCount, isCount, isCount, isArrayOf(isText)]],
  ['forgotten', [isCount]],
  ['commit', [isCount, Number.isFinite, isMeta, isArrayOf(isBatch)]],
]);

const CHANGE_FIELDS = new Map<unknown, Check[]>([
  ['add', [isCount, isAnything]],
  ['update', [isCount, isAnything]],
  ['remove', [isCount]],
  ['move', [isCount, isCount]],
]);

function check(known: ReadonlyMap<unknown, Check[]>, input: unknown): void {
  const parts = Array.isArray(input) ? input : [];
  const fields = known.get(parts[0]);
  const fits = fields?.length === parts.length - 1 && fields.every((is, at) => is(parts[at + 1]));
  if (!fits) throw new Error('an event is malformed');
}

/** How many arrays enclose a change: the events, a commit, its batches, one batch, and its changes. */
const LEVELS_TO_A_CHANGE = 5;
const CHECKED_AT_ONCE = 5000;

/** Parses the JSON text of an array of events, and throws if any is malformed. */
export function* parseEvents(text: string): Work<LogEvent[]> {
  const events = (yield* parseArray(text, LEVELS_TO_A_CHANGE)) as LogEvent[];
  if (!Array.isArray(events)) throw new Error('the events are no array');
  let checked = 0;
  for (const event of events) {
    check(EVENT_FIELDS, event);
    for (const [, changes] of event[0] === 'commit' ? event[4] : []) {
      for (const change of changes) {
        check(CHANGE_FIELDS, change);
        if (++checked % CHECKED_AT_ONCE === 0) yield;
      }
    }
  }
  return events;
}

/**
 * Throws unless a reader at `version` could apply these events. Their commits must be consecutive,
 * and change only collections that exist, at indexes that exist. `sizeOf` returns the size of a
 * stored collection.
 */
export function checkFit(
  events: readonly LogEvent[],
  version: number,
  sizeOf: (name: string) => number | undefined,
): void {
  const sizes = new Map<string, number>();
  const sizeNow = (name: string): number => {
    const size = sizes.get(name) ?? sizeOf(name);
    if (size === undefined) throw new Error(`the collection ${describe(name)} was never declared`);
    return size;
  };
  let latest = version;
  for (const event of events) {
    if (event[0] === 'declare') sizes.set(event[1], 0);
    if (event[0] === 'fill') sizes.set(event[1], sizeNow(event[1]) + event[2].length);
    if (event[0] !== 'commit') continue;
    checkFollows(event[1], latest++);
    for (const [name, changes] of event[4]) {
      let size = sizeNow(name);
      for (const change of changes) {
        if (change[0] === 'add') size++;
        checkIndex(change[0] === 'move' ? Math.max(change[1], change[2]) : change[1], size);
        if (change[0] === 'remove') size--;
      }
      sizes.set(name, size);
    }
  }
}
