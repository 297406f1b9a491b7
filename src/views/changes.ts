/** Reading and writing changes, for operators. */
import type { Change } from '../store/change.js';

/** The index of a row that is not there. */
export const NOWHERE = -1;

/** Whether the change brings a value that the operator has not seen. */
export function bringsValue(change: Change): change is Extract<Change, { type: 'add' | 'update' }> {
  return change.type === 'add' || change.type === 'update';
}

/** Adds to `output` what became of one row: it went `from` one index `to` another, or `NOWHERE`. */
export function report(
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

/** The index of a change's entry before it, and after. */
export function indexesOf(change: Change): [from: number, to: number] {
  if (change.type === 'move') return [change.from, change.to];
  return [
    change.type === 'add' ? NOWHERE : change.index,
    change.type === 'remove' ? NOWHERE : change.index,
  ];
}

/** The value of a change's entry before it, and after. */
export function valuesOf(change: Change): [previous: unknown, value: unknown] {
  const value = change.type === 'remove' ? undefined : change.value;
  return ['previous' in change ? change.previous : value, value];
}
