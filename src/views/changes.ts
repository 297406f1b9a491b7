/** Helpers with which operators read their input's changes and produce their own. */
import type { Change } from '../store/change.js';
import type { Chunked } from '../tree/mutable/chunked.js';

/** The index of a row that is not there. */
export const NOWHERE = -1;

/** Whether the change brings a value that the operator has not seen. */
export function bringsValue(change: Change): change is Extract<Change, { type: 'add' | 'update' }> {
  return change.type === 'add' || change.type === 'update';
}

/**
 * Appends to `output` the changes that take one row from the index `from` to the index `to`, and
 * from `previous` to `value`. `from` is `NOWHERE` for an addition, and `to` for a removal. If
 * nothing differs, it appends nothing.
 */
export function pushChanges(
  output: Change[],
  key: unknown,
  from: number,
  to: number,
  previous: unknown,
  value: unknown,
): void {
  if (from === NOWHERE) {
    if (to !== NOWHERE) output.push({ type: 'add', index: to, key, value });
  } else if (to === NOWHERE) output.push({ type: 'remove', index: from, key, previous });
  else {
    if (!Object.is(previous, value))
      output.push({ type: 'update', index: from, key, value, previous });
    if (from !== to) output.push({ type: 'move', from, to, key, value });
  }
}

/** Takes the row at `from` out of `rows`, and puts `row` in at `to`. Either index may be `NOWHERE`. */
export function replaceRow<T>(rows: Chunked<T>, from: number, to: number, row: T): void {
  if (from === to) rows.set(to, row);
  else {
    if (from !== NOWHERE) rows.removeAt(from);
    if (to !== NOWHERE) rows.insert(to, row);
  }
}

/** Returns the index of a change's entry before and after the change. */
export function indexesOf(change: Change): [from: number, to: number] {
  if (change.type === 'move') return [change.from, change.to];
  return [
    change.type === 'add' ? NOWHERE : change.index,
    change.type === 'remove' ? NOWHERE : change.index,
  ];
}

/** Returns the value of a change's entry before and after it. For an addition, both are the new value. */
export function valuesOf(change: Change): [previous: unknown, value: unknown] {
  const value = change.type === 'remove' ? undefined : change.value;
  return ['previous' in change ? change.previous : value, value];
}

/**
 * Remembers the results of the rows that one batch of changes has updated or removed. If an entry
 * gets its old value back within the batch, it gets its old result too. So changes that cancel out
 * in the input also cancel out in the output.
 */
export class ResultCache<Result> {
  /** It is `undefined` for a single change, which cannot cancel out. */
  readonly #byKey: Map<unknown, Map<unknown, Cached<Result>>> | undefined;

  constructor(changeCount: number) {
    this.#byKey = changeCount > 1 ? new Map() : undefined;
  }

  keep(key: unknown, value: unknown, result: Result): void {
    if (!this.#byKey) return;
    const byValue = this.#byKey.get(key) ?? new Map();
    if (!byValue.has(value)) this.#byKey.set(key, byValue.set(value, { value, result }));
  }

  find(key: unknown, value: unknown): Cached<Result> | undefined {
    const cached = this.#byKey?.get(key)?.get(value);
    // A Map treats -0 and 0 as the same key.
    return Object.is(cached?.value, value) ? cached : undefined;
  }
}

interface Cached<Result> {
  readonly value: unknown;
  readonly result: Result;
}
