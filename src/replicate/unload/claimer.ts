/** Takes a claim through to its end: it gathers the news for it, posts what it asks, and awaits the receipts. */
import { loadAll, type StorageBackend } from '../../persist/backend.js';
import { runInSlices } from '../../util/slices.js';
import { later } from '../../util/tasks.js';
import type { NewsCommit } from '../edits/recent-commits.js';
import type { Refusal } from '../optimistic/pending-write.js';
import type { Replica } from '../replica.js';
import type { PostedBatch } from '../shared/inbox.js';
import type { LogReader } from '../shared/log-reader.js';
import { Claim, gone } from './claim.js';
import type { Note } from './note.js';
import { storedCommitsSince } from './stored-commits.js';

const RETRY_MS = 2000;

export interface ClaimHost {
  readonly replica: Replica;
  readonly reader: LogReader;
  readonly backend: StorageBackend;
  deliver(batch: PostedBatch): void;
  /** Has the peer load the log before its next turn. */
  catchUp(): void;
  /** Runs `work` while the store is at the end of the log, unless the peer closes first. */
  inTurn<R>(work: () => R): Promise<R | undefined>;
}

export class Claimer {
  readonly #host: ClaimHost;
  readonly #waiters = new Set<(mayBeLost: boolean) => void>();
  #isStopped = false;

  constructor(host: ClaimHost) {
    this.#host = host;
  }

  onProgress(isNewWriter: boolean): void {
    for (const waiter of this.#waiters) waiter(isNewWriter);
  }

  stop(): void {
    this.#isStopped = true;
    this.onProgress(true);
  }

  /** Resolves with the writes that did not apply. */
  async finish(note: Note): Promise<Refusal[]> {
    const { replica, reader, backend, inTurn, deliver } = this.#host;
    const { destination } = replica.binding;
    const claim = new Claim(note, destination);
    if (note.appVersion !== reader.appVersion) {
      return claim.refusals(gone('STORAGE', 'may be lost, since the data has been migrated'));
    }
    // The log has the commits up to this version, and the later ones are collected as they come.
    const { version } = destination;
    let live: NewsCommit[] | undefined = [];
    const stopCollecting = destination.observe({
      committed: (commit) => live?.push(commit),
      wasReset: () => {
        if (destination.version !== (live?.at(-1)?.version ?? version)) live = undefined;
      },
      declared: () => undefined,
    });
    try {
      const stored = await loadAll(backend);
      const { directory } = replica.writer;
      const logged = await runInSlices(storedCommitsSince(stored, note.base, directory));
      const earlier = logged?.filter((commit) => commit.version <= version);
      const news = (): NewsCommit[] | undefined =>
        live && earlier?.concat(live.filter((commit) => commit.version > note.base));
      // The other tab may have heard of records that this one has not.
      if (reader.revision < stored.revision) this.#host.catchUp();
      while (!this.#isStopped) {
        const batch = await inTurn(() => claim.next(reader.receipts, news()));
        if (!batch) break;
        deliver(batch);
        const hasRun = (): boolean => (reader.receipts.get(batch.sender)?.last ?? 0) >= batch.first;
        await this.#until(hasRun);
      }
      return claim.refusals();
    } finally {
      stopCollecting();
    }
  }

  /** Resolves once the log is that far, or what it waits for may have been lost. */
  #until(isDone: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const check = (mayBeLost: boolean): void => {
        if (!mayBeLost && !isDone()) return;
        this.#waiters.delete(check);
        cancel();
        resolve();
      };
      const cancel = later(RETRY_MS, () => check(true));
      this.#waiters.add(check);
      check(this.#isStopped);
    });
  }
}
