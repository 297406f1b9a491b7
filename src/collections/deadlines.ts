/**
 * The index behind `expire`. It knows when each entry of a collection is due, and the entry's
 * position.
 */
import type { Change } from '../store/change.js';
import type { Entry, Found } from '../tree/entries.js';
import { type Chunk, Chunked } from '../tree/mutable/chunked.js';

/** An entry of the collection, and when to remove it. */
export class Deadline implements Entry<unknown, unknown> {
  readonly key: unknown;
  readonly value: unknown;
  /** What `timeOf` returned. */
  time = Infinity;
  /** When to try the removal. It equals `time`, unless a failed removal has postponed it. */
  dueAt = Infinity;
  failures = 0;
  positionChunk!: Chunk<Deadline>;
  timeChunk!: Chunk<Deadline>;

  constructor({ key, value }: Entry<unknown, unknown>) {
    this.key = key;
    this.value = value;
  }
}

/**
 * A deadline for each entry, kept both in the collection's order and by time. Each edit is O(log
 * n).
 */
export class Deadlines {
  readonly #byPosition = new Chunked<Deadline>((deadline, chunk) => {
    deadline.positionChunk = chunk;
  });
  /** Deadlines that are never due are left out. */
  readonly #byTime = new Chunked<Deadline>((deadline, chunk) => {
    deadline.timeChunk = chunk;
  });

  get nextDueAt(): number {
    return this.#byTime.size > 0 ? this.#byTime.at(0).dueAt : Infinity;
  }

  /** Returns the deadlines that are due at `time`. */
  dueAt(time: number): Deadline[] {
    return this.#byTime.slice(0, this.#countDue(time));
  }

  locate(deadline: Deadline): Found {
    const { key, value, positionChunk } = deadline;
    return { key, value, index: this.#byPosition.indexOf(deadline, positionChunk) };
  }

  /** Replaces every deadline. Returns the new ones, which have no time yet. */
  reset(entries: readonly Entry<unknown, unknown>[]): Deadline[] {
    const deadlines = entries.map((entry) => new Deadline(entry));
    this.#byPosition.reset(deadlines);
    this.#byTime.reset([]);
    return deadlines;
  }

  /**
   * Applies one commit. Returns the deadlines of the entries that it added or updated, which have
   * no time yet.
   */
  apply(batches: readonly { changes: readonly Change[] }[]): Set<Deadline> {
    const positions = this.#byPosition;
    const added = new Set<Deadline>();
    for (const { changes } of batches) {
      for (const change of changes) {
        if (change.type === 'move') {
          positions.insert(change.to, positions.removeAt(change.from));
          continue;
        }
        if (change.type !== 'add') {
          const removed = positions.removeAt(change.index);
          added.delete(removed);
          this.setDueAt(removed, Infinity);
        }
        if (change.type !== 'remove') {
          const deadline = new Deadline(change);
          positions.insert(change.index, deadline);
          added.add(deadline);
        }
      }
    }
    return added;
  }

  setDueAt(deadline: Deadline, time: number): void {
    const byTime = this.#byTime;
    if (deadline.dueAt < Infinity) byTime.removeAt(byTime.indexOf(deadline, deadline.timeChunk));
    deadline.dueAt = time;
    if (time < Infinity) byTime.insert(this.#countDue(time), deadline);
  }

  #countDue(time: number): number {
    return this.#byTime.bisect(({ dueAt }) => dueAt <= time);
  }
}
