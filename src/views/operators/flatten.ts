import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import { Chunked } from '../../tree/mutable/chunked.js';
import { indexesOf, NOWHERE, pushChanges, replaceRow, valuesOf } from '../changes.js';
import type { Operator } from '../stage.js';
import type { Rows } from '../stream.js';

/** Takes rows whose values are arrays. Each element becomes a row, with the key of its array. */
export class Flatten implements Operator {
  readonly #rows = new Chunked<Entry<unknown, unknown>>();
  /**
   * Has a `true` for each array, followed by a `false` for each of its elements. So the array at
   * `index` starts at `#offsetOf(index) + index` here.
   */
  readonly #layout = new Chunked<boolean>();

  get size(): number {
    return this.#rows.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#rows.slice(start, end);
  }

  rebuild(input: Rows): void {
    const rows: Entry<unknown, unknown>[] = [];
    const layout: boolean[] = [];
    for (const { key, value: elements } of input.toEntries()) {
      layout.push(true);
      for (const value of elements as unknown[]) {
        rows.push({ key, value });
        layout.push(false);
      }
    }
    this.#rows.reset(rows);
    this.#layout.reset(layout);
  }

  apply(changes: readonly Change[]): Change[] {
    const output: Change[] = [];
    const [rows, layout] = [this.#rows, this.#layout];
    for (const change of changes) {
      const { key } = change;
      const [from, to] = indexesOf(change);
      const [previous, value] = valuesOf(change) as [unknown[], unknown[]];
      const [old, fresh] = [from === NOWHERE ? [] : previous, to === NOWHERE ? [] : value];
      // `start` and `target` are the indexes of the array's first row before and after the change.
      let start = from === NOWHERE ? NOWHERE : this.#offsetOf(from);
      if (from !== NOWHERE) for (const _ of [true, ...old]) layout.removeAt(start + from);
      const target = to === NOWHERE ? start : this.#offsetOf(to);
      if (to !== NOWHERE) {
        for (const _ of fresh) layout.insert(target + to, false);
        layout.insert(target + to, true);
      }
      if (from === NOWHERE) start = target;
      const edit = (before: number, after: number, oldElement: unknown, element: unknown): void => {
        replaceRow(rows, before, after, { key, value: element });
        pushChanges(output, key, before, after, oldElement, element);
      };
      if (start === target) editElements(start, old, fresh, edit);
      else {
        // The array has moved, so each of its elements moves.
        for (const [offset, element] of old.entries()) {
          if (start < target) edit(start, target + old.length - 1, element, element);
          else edit(start + offset, target + offset, element, element);
        }
      }
    }
    return output;
  }

  /** Returns the index in the output at which the elements of the array at `index` start. */
  #offsetOf(index: number): number {
    const layout = this.#layout;
    return (index < layout.marks ? layout.indexOfMark(index) : layout.size) - index;
  }
}

/**
 * Turns the elements of `old` into those of `fresh`. Their common suffix is skipped, and the rest
 * are paired by index, where `edit` reports no change for an equal pair.
 */
function editElements(
  start: number,
  old: readonly unknown[],
  fresh: readonly unknown[],
  edit: (from: number, to: number, previous: unknown, value: unknown) => void,
): void {
  let [oldEnd, freshEnd] = [old.length, fresh.length];
  while (oldEnd > 0 && freshEnd > 0 && Object.is(old[oldEnd - 1], fresh[freshEnd - 1])) {
    oldEnd--;
    freshEnd--;
  }
  for (let offset = oldEnd - 1; offset >= freshEnd; offset--)
    edit(start + offset, NOWHERE, old[offset], undefined);
  for (let offset = 0; offset < freshEnd; offset++)
    edit(offset < oldEnd ? start + offset : NOWHERE, start + offset, old[offset], fresh[offset]);
}
