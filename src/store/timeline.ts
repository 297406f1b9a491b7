import { bisect } from '../tree/bisect.js';
import { Fifo } from './fifo.js';

/** One collection's committed snapshots, as far back as the log reaches. */
export class Timeline<Snapshot> {
  #latest: Snapshot;
  readonly #past = new Fifo<Snapshot>();
  /** For each earlier snapshot, the version of the commit that replaced it. */
  readonly #untils = new Fifo<number>();
  /** The last commit to this collection that has left the log. */
  #forgotten = 0;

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
    this.#forgotten = this.#untils.shift() as number;
  }

  at(version: number): Snapshot {
    const index = this.#countUpTo(version);
    return index < this.#past.length ? (this.#past.at(index) as Snapshot) : this.#latest;
  }

  /** The later commits that touched the collection, or `undefined` if any has left the log. */
  versionsAfter(version: number): number[] | undefined {
    if (version < this.#forgotten) return undefined;
    const versions: number[] = [];
    for (let index = this.#countUpTo(version); index < this.#untils.length; index++) {
      versions.push(this.#untils.at(index) as number);
    }
    return versions;
  }

  #countUpTo(version: number): number {
    return bisect(this.#untils.length, (index) => (this.#untils.at(index) as number) <= version);
  }
}
