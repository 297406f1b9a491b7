import { ListSnapshot } from '../collections/list/snapshot.js';
import { applyChanges, type Change } from '../store/change.js';
import type { Entry } from '../tree/entries.js';
import { Pairs } from '../tree/states/pairs.js';
import { indexesOf, NOWHERE } from './changes.js';

type Content = Pairs<unknown, unknown>;

/** A persistent copy of some rows. Its snapshot stays the same object until their values change. */
export class PersistentRows {
  /** Snapshots share it, so each update replaces it instead of editing it. */
  content: Content = new Pairs();
  #snapshot: ListSnapshot<unknown> | undefined;

  get snapshot(): ListSnapshot<unknown> {
    return this.#snapshot as ListSnapshot<unknown>;
  }

  /** Replaces all the rows. Returns whether any key or value differs from before. */
  reset(entries: readonly Entry<unknown, unknown>[], version: number): boolean {
    const next: Content = new Pairs();
    next.insert(0, entries);
    return this.#replace(next, 0, version);
  }

  /** Returns whether any key or value differs from before. */
  apply(changes: readonly Change[], version: number): boolean {
    if (changes.length === 0) return false;
    const next = this.content.fork();
    applyChanges(next, changes);
    let start = Infinity;
    for (const index of changes.flatMap(indexesOf))
      if (index !== NOWHERE) start = Math.min(start, index);
    return this.#replace(next, start, version);
  }

  /**
   * Compares the old rows with the new, since changes may cancel out. Those before `start` are
   * known to be the same. If only keys differ, the content is replaced but the snapshot stays.
   */
  #replace(next: Content, start: number, version: number): boolean {
    const { values } = this.content;
    if (!this.#snapshot || !values.hasSame('slots', next.values, start)) {
      this.#snapshot = new ListSnapshot(next.values, version);
    } else if (values.hasSame('keys', next.values, start)) return false;
    this.content = next;
    return true;
  }
}
