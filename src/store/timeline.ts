import { bisect } from '../tree/bisect.js';
import { Fifo } from './fifo.js';

/** One collection's committed snapshots, as far back as the log reaches. */
export class Timeline<Snapshot> {
  #latest: Snapshot;
  readonly #past = new Fifo<Snapshot>();
  /** For each earlier snapshot, the version of the commit that replaced it. */
  readonly #untils = new Fifo<number>();

  constructor(snapshot: Snapshot) {
    this.#latest = snapshot;
  }

  get latest(): Snapshot {
    return this.#latest;
  }

  add(snapshot: Snapshot, version: number): void {
    this.#past.push(this.#latest);
    this.#untils.push(version);
    this.#latest = snapshot;
  }

  forgetOldest(): void {
    this.#past.shift();
    this.#untils.shift();
  }

  at(version: number): Snapshot {
    const index = bisect(this.#untils.length, (at) => (this.#untils.at(at) as number) <= version);
    return index < this.#past.length ? (this.#past.at(index) as Snapshot) : this.#latest;
  }
}
