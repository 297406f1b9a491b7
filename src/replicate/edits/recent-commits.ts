import type { AnyActor } from '../../store/any-actor.js';
import type { Change } from '../../store/change.js';
import type { Batch, CommitRecord } from '../../store/commit.js';
import type { Destination } from '../../sync/destination.js';
import { Fifo } from '../../tree/mutable/fifo.js';
import { bisect } from '../../util/bisect.js';

/** A commit of the writer that a sender had not seen when it made its writes. */
export interface NewsCommit extends Pick<CommitRecord, 'version' | 'batches'> {
  /**
   * Set if this is a declaration rather than a commit. The collection may have stored content whose
   * earlier commits were not recorded, so no edit of it can be merged from an older base.
   */
  readonly declared?: AnyActor;
}

/** Roughly as many changes as the backlog of a slow replica can hold. */
const MAX_CHANGES = 1_000_000;
/** Keeping a commit takes about as much memory as this many changes. */
const COMMIT_WEIGHT = 4;
const MAX_AGE_MS = 60_000;

interface KeptCommit extends NewsCommit {
  readonly time: number;
  /** Its share of `MAX_CHANGES`. */
  readonly count: number;
}

/**
 * Keeps the commits that a sender may not have seen, independently of the store's `retain`. A merge
 * needs only their positions and keys, so no items are kept. A sender whose base is older than
 * these has to catch up and send again.
 */
export class RecentCommits {
  readonly stop: () => void;
  readonly #destination: Destination;
  #commits = new Fifo<KeptCommit>();
  #count = 0;
  /** The oldest version that can be a base. */
  #oldest: number;

  constructor(destination: Destination) {
    this.#destination = destination;
    this.#oldest = destination.version;
    this.stop = destination.observe({
      committed: ({ version, batches }) => this.#add({ version, batches: batches.map(outlineOf) }),
      declared: (declared) => this.#add({ version: destination.version, batches: [], declared }),
      wasReset: () => {
        this.#commits = new Fifo();
        this.#count = 0;
        this.#oldest = destination.version;
      },
    });
  }

  /** Returns the commits after version `base`, or `undefined` if they are not all known. */
  since(base: number): NewsCommit[] | undefined {
    if (base < this.#oldest || base > this.#destination.version) return undefined;
    const commits = this.#commits;
    const start = bisect(
      commits.length,
      (index) => (commits.at(index) as KeptCommit).version <= base,
    );
    return Array.from(
      { length: commits.length - start },
      (_, at) => commits.at(start + at) as KeptCommit,
    );
  }

  #add(commit: NewsCommit): void {
    const time = Date.now();
    let count = COMMIT_WEIGHT;
    for (const { changes } of commit.batches) count += changes.length;
    this.#commits.push({ ...commit, time, count });
    this.#count += count;
    for (let first = this.#commits.at(0); first; first = this.#commits.at(0)) {
      if (this.#count <= MAX_CHANGES && time - first.time <= MAX_AGE_MS) return;
      this.#commits.shift();
      this.#count -= first.count;
      this.#oldest = first.version;
    }
  }
}

function outlineOf({ actor, changes }: Batch): Batch {
  const withoutItems = (change: Change): Change =>
    ({ ...change, value: undefined, previous: undefined }) as Change;
  return { actor, changes: changes.map(withoutItems) };
}
