import { bisect } from '../tree/bisect.js';
import type { Change } from './change.js';
import { Fifo } from './fifo.js';

/** One commit, as one collection saw it. */
class Passage<Snapshot> {
  readonly version: number;
  readonly before: Snapshot;
  readonly changes: readonly Change[];

  constructor(version: number, before: Snapshot, changes: readonly Change[]) {
    this.version = version;
    this.before = before;
    this.changes = changes;
  }
}

/** One collection's committed snapshots and changes, as far back as the log reaches. */
export class Timeline<Snapshot> {
  latest: Snapshot;
  readonly #passages = new Fifo<Passage<Snapshot>>();
  /** The last commit to this collection that has left the log. */
  #forgotten = 0;

  constructor(snapshot: Snapshot) {
    this.latest = snapshot;
  }

  add(snapshot: Snapshot, version: number, changes: readonly Change[]): void {
    this.#passages.push(new Passage(version, this.latest, changes));
    this.latest = snapshot;
  }

  /** `version` is the oldest commit that touched the collection, or the one just forgotten. */
  forget(version: number): void {
    if (version > this.#forgotten) this.#passages.shift();
    this.#forgotten = version;
  }

  at(version: number): Snapshot {
    const next = this.#passages.at(this.#countUpTo(version));
    return next ? next.before : this.latest;
  }

  /** Gives `undefined` if any of them has left the log. */
  changesAfter(version: number): readonly Change[] | undefined {
    if (version < this.#forgotten) return undefined;
    const passages = this.#passages;
    const start = this.#countUpTo(version);
    if (start === passages.length - 1) return passages.at(start)?.changes;
    const changes: Change[] = [];
    for (let index = start; index < passages.length; index++) {
      for (const change of passages.at(index)?.changes ?? []) changes.push(change);
    }
    return changes;
  }

  /** No two passages have one version, which narrows the search for a recent one. */
  #countUpTo(version: number): number {
    const passages = this.#passages;
    const versionAt = (index: number): number => passages.at(index)?.version ?? 0;
    const open = Math.max(0, Math.min(passages.length, versionAt(passages.length - 1) - version));
    const known = passages.length - open;
    return known + bisect(open, (offset) => versionAt(known + offset) <= version);
  }
}
