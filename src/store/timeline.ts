import { bisect } from '../tree/bisect.js';
import { type Change, concatenated } from './change.js';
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
  /** The commit that made `latest`. */
  version = 0;
  /** One more for each commit or reset. */
  revision = 0;
  #forgotten = -1;
  #passages = new Fifo<Passage<Snapshot>>();

  constructor(snapshot: Snapshot) {
    this.latest = snapshot;
  }

  add(snapshot: Snapshot, version: number, changes: readonly Change[]): void {
    this.#passages.push(new Passage(version, this.latest, changes));
    this.#moveTo(snapshot, version);
  }

  /** Starts afresh, with no past. */
  reset(snapshot: Snapshot, version: number): void {
    this.#passages = new Fifo();
    this.#forgotten = -1;
    this.#moveTo(snapshot, version);
  }

  /** Its oldest commit has left the log. It may be told of one several times in a row. */
  forget(version: number): void {
    if (version !== this.#forgotten) this.#passages.shift();
    this.#forgotten = version;
  }

  at(version: number): Snapshot {
    const passages = this.#passages;
    const isPast = (index: number): boolean => (passages.at(index)?.version as number) <= version;
    const next = passages.at(bisect(passages.length, isPast));
    return next ? next.before : this.latest;
  }

  /** Gives `undefined` if they are no longer known. */
  changesSince(revision: number): readonly Change[] | undefined {
    const passages = this.#passages;
    const start = passages.length - (this.revision - revision);
    return concatenated(start, passages.length, (index) => passages.at(index)?.changes);
  }

  #moveTo(snapshot: Snapshot, version: number): void {
    this.latest = snapshot;
    this.version = version;
    this.revision++;
  }
}
