import { ListSnapshot } from '../collections/list/snapshot.js';
import { applyChanges, type Change } from '../store/change.js';
import type { Entry } from '../tree/entries.js';
import { Pairs } from '../tree/states/pairs.js';
import { indexesOf, NOWHERE } from './changes.js';

type Content = Pairs<unknown, unknown>;

/** A persistent copy of some rows, whose snapshot stays the same object for as long as its values. */
export class PersistentRows {
  /** Never edited: each update replaces it. */
  content: Content = new Pairs();
  #snapshot: ListSnapshot<unknown> | undefined;

  get snapshot(): ListSnapshot<unknown> {
    return this.#snapshot as ListSnapshot<unknown>;
  }

  /** Like `apply`, it returns whether any key or value differs now. */
  reset(entries: readonly Entry<unknown, unknown>[], version: number): boolean {
    const next: Content = new Pairs();
    next.insert(0, entries);
    return this.#replace(next, 0, version);
  }

  apply(changes: readonly Change[], version: number): boolean {
    if (changes.length === 0) return false;
    const next = this.content.fork();
    applyChanges(next, changes);
    let start = Infinity;
    for (const index of changes.flatMap(indexesOf))
      if (index !== NOWHERE) start = Math.min(start, index);
    return this.#replace(next, start, version);
  }

  /** Changes may cancel out. Nothing before `start` has been touched. */
  #replace(next: Content, start: number, version: number): boolean {
    const { values } = this.content;
    if (!this.#snapshot || !values.hasSame('slots', next.values, start)) {
      this.#snapshot = new ListSnapshot(next.values, version);
    } else if (values.hasSame('keys', next.values, start)) return false;
    this.content = next;
    return true;
  }
}
