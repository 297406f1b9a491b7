import type { Change } from '../../store/change.js';
import type { Batch, CommitRecord } from '../../store/commit.js';
import type { Destination } from '../../sync/destination.js';
import { Fifo } from '../../tree/mutable/fifo.js';
import { bisect } from '../../util/bisect.js';

export type NewsCommit = Pick<CommitRecord, 'version' | 'batches'>;

/** About what the backlog of a slow replica can hold. */
const MAX_CHANGES = 1_000_000;
const MAX_AGE_MS = 60_000;

interface Kept extends NewsCommit {
  readonly time: number;
  readonly count: number;
}

/**
 * The commits that a sender may not have seen, whatever `retain` is. A merge follows only their positions
 * and new keys, so neither items nor updates are kept. A sender whose base is older is asked to send again.
 */
export class RecentCommits {
  readonly stop: () => void;
  readonly #destination: Destination;
  #commits = new Fifo<Kept>();
  #count = 0;
  /** The oldest version that can be a base. */
  #oldest: number;

  constructor(destination: Destination) {
    this.#destination = destination;
    this.#oldest = destination.version;
    const forget = (): void => {
      this.#commits = new Fifo();
      this.#count = 0;
      this.#oldest = destination.version;
    };
    this.stop = destination.observe({
      committed: (commit) => this.#add(commit),
      wasReset: forget,
      // The collection may have come with a past.
      declared: forget,
    });
  }

  /** Returns `undefined` if they are not all known. */
  since(base: number): NewsCommit[] | undefined {
    if (base < this.#oldest || base > this.#destination.version) return undefined;
    const commits = this.#commits;
    const start = bisect(commits.length, (index) => (commits.at(index) as Kept).version <= base);
    return Array.from(
      { length: commits.length - start },
      (_, at) => commits.at(start + at) as Kept,
    );
  }

  #add({ version, batches }: CommitRecord): void {
    const time = Date.now();
    const outlines: Batch[] = [];
    let count = 0;
    for (const { actor, changes } of batches) {
      const outline = changes.filter(({ type }) => type !== 'update').map(withoutItem);
      if (outline.length > 0) outlines.push({ actor, changes: outline });
      count += outline.length;
    }
    if (count > 0) this.#commits.push({ version, batches: outlines, time, count });
    this.#count += count;
    for (let first = this.#commits.at(0); first; first = this.#commits.at(0)) {
      if (this.#count <= MAX_CHANGES && time - first.time <= MAX_AGE_MS) return;
      this.#commits.shift();
      this.#count -= first.count;
      this.#oldest = first.version;
    }
  }
}

function withoutItem(change: Change): Change {
  return change.type === 'remove'
    ? { ...change, previous: undefined }
    : { ...change, value: undefined };
}
