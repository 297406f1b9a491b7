import { bisect } from '../tree/bisect.js';
import { Fifo } from './fifo.js';
import type { Keeper } from './log.js';

/** One collection's committed snapshots, as far back as the log reaches. */
export class Timeline<Snapshot> implements Keeper {
  #latest: Snapshot;
  /** Each earlier snapshot, with the version of the commit that replaced it. */
  readonly #past = new Fifo<{ snapshot: Snapshot; until: number }>();

  constructor(snapshot: Snapshot) {
    this.#latest = snapshot;
  }

  get latest(): Snapshot {
    return this.#latest;
  }

  add(snapshot: Snapshot, version: number): void {
    this.#past.push({ snapshot: this.#latest, until: version });
    this.#latest = snapshot;
  }

  forgetOldest(): void {
    this.#past.shift();
  }

  at(version: number): Snapshot {
    const past = this.#past;
    const record = past.at(bisect(past.length, (at) => (past.at(at)?.until as number) <= version));
    return record ? record.snapshot : this.#latest;
  }
}
