import { ListSnapshot } from '../collections/list/snapshot.js';
import { applyChanges, type Change } from '../store/change.js';
import type { Entry } from '../tree/entries.js';
import { Pairs } from '../tree/pairs.js';
import { indexesOf, NOWHERE } from './changes.js';

type Content = Pairs<unknown, unknown>;

/** A persistent copy of some rows, whose snapshot stays the same object for as long as its values. */
export class Listing {
  /** Never edited: each update replaces it. */
  content: Content = new Pairs();
  #snapshot: ListSnapshot<unknown> | undefined;

  get snapshot(): ListSnapshot<unknown> {
    return this.#snapshot as ListSnapshot<unknown>;
  }

  /** Like `apply`, it gives whether any key or value differs now. */
  reset(entries: readonly Entry<unknown, unknown>[], version: number): boolean {
    const next: Content = new Pairs();
    next.insert(0, entries);
    return this.#settle(next, 0, next.size, version);
  }

  apply(changes: readonly Change[], version: number): boolean {
    if (changes.length === 0) return false;
    const next = this.content.fork();
    applyChanges(next, changes);
    let [start, end] = [Infinity, 0];
    for (const index of changes.flatMap(indexesOf)) {
      if (index !== NOWHERE) [start, end] = [Math.min(start, index), Math.max(end, index)];
    }
    // Each change shifts the entries after it by one place at most.
    return this.#settle(next, start, Math.min(next.size, end + changes.length), version);
  }

  /** Changes may cancel out. Whether they have is decided from `start` to `end`. */
  #settle(next: Content, start: number, end: number, version: number): boolean {
    const difference = this.#snapshot ? differenceOf(this.content, next, start, end) : 'values';
    if (difference) this.content = next;
    if (difference === 'values') this.#snapshot = new ListSnapshot(next.values, version);
    return difference !== undefined;
  }
}

function differenceOf(
  a: Content,
  b: Content,
  start: number,
  end: number,
): 'values' | 'keys' | undefined {
  if (a.size !== b.size) return 'values';
  let difference: 'keys' | undefined;
  // In growing pieces, because the very first entry usually tells.
  for (let from = start, to = start; from < end; from = to) {
    to = Math.min(end, 2 * from - start + 1);
    const others = b.toEntries(from, to);
    for (const [offset, { key, value }] of a.toEntries(from, to).entries()) {
      if (!Object.is(value, others[offset]?.value)) return 'values';
      if (!Object.is(key, others[offset]?.key)) difference = 'keys';
    }
  }
  return difference;
}
