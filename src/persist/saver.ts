/**
 * Decides when a store is saved, and reports the outcome. `LogWriter` decides what is written.
 *
 * At most one write runs at a time. A failed write is retried with exponential back-off, unless
 * another writer has taken over the storage. A failure goes to the console only if nobody else
 * would see it.
 */

import { Publisher } from '../reactive/source.js';
import type { TidelogError } from '../util/errors.js';
import { backgroundTimeout, nextTask } from '../util/tasks.js';
import { storageError } from './backend.js';
import type { LogWriter } from './log-writer.js';

/** How far a store has been saved. */
export interface SaveStatus {
  /** Every commit up to this one is durable. */
  readonly savedVersion: number;
  /** Why the last attempt failed. The next that succeeds clears it. */
  readonly error: TidelogError | undefined;
}

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 30_000;

export class Saver {
  readonly publisher: Publisher<SaveStatus>;
  readonly #log: LogWriter;
  #status: SaveStatus;
  /** The write in progress. */
  #running: Promise<void> | undefined;
  /** Cancels the write that is scheduled, if there is one. */
  #cancelNext: (() => void) | undefined;
  #retryDelay = FIRST_RETRY_MS;
  /** How many callers would see a failure: one for each pending flush, and one for all subscribers. */
  #watchers = 0;
  /** Whether a failure has been logged since the last write that succeeded. */
  #hasReported = false;
  #isClosing = false;
  #hasEnded = false;

  constructor(log: LogWriter) {
    this.#log = log;
    this.#status = Object.freeze({ savedVersion: log.savedVersion, error: undefined });
    this.publisher = new Publisher({
      read: () => this.#status,
      hasEnded: () => this.#hasEnded,
      connect: () => {
        this.#watchers++;
        return () => void this.#watchers--;
      },
    });
  }

  /** Saves in the next task or, after a failure, when the next retry is due. */
  schedule(): void {
    if (this.#cancelNext || this.#running || this.#isClosing || this.#log.hasConflict) return;
    const run = (): void => {
      this.#cancelNext = undefined;
      if (!this.#isClosing) void this.trySave();
    };
    if (this.#status.error) this.#cancelNext = backgroundTimeout(this.#retryDelay, run);
    else {
      let isCancelled = false;
      this.#cancelNext = () => {
        isCancelled = true;
      };
      void nextTask().then(() => isCancelled || run());
    }
  }

  /** Writes now, if there is anything to write. It never rejects: the status shows a failure. */
  async trySave(): Promise<void> {
    if (this.#log.hasWork) await this.#save().catch(() => undefined);
  }

  /** Resolves once the updates so far are durable. */
  async flush(): Promise<void> {
    const log = this.#log;
    const { count } = log;
    while (log.savedCount < count) {
      // The status gets a conflict only when the write that found it ends, so join that write.
      if (this.#hasEnded || (log.hasConflict && !this.#running)) throw this.#status.error;
      await this.#save();
    }
    // Filled-in defaults are not commits, so failing to save them does not fail the flush.
    if (log.needsRewrite && !this.#status.error && !this.#hasEnded) await this.trySave();
  }

  /** Runs `work` for a caller that will receive any failure, which is therefore not logged. */
  async withoutLogging(work: () => Promise<void>): Promise<void> {
    this.#watchers++;
    try {
      await work();
    } finally {
      this.#watchers--;
    }
  }

  /** Flushes, and then ends even if that fails. Call it once, and add nothing after it. */
  async close(): Promise<void> {
    this.#isClosing = true;
    try {
      await this.flush();
    } finally {
      await this.#running?.catch(() => undefined);
      this.#cancelNext?.();
      this.#hasEnded = true;
      this.publisher.announce();
    }
  }

  /**
   * Starts a write, or joins the one in progress. The write starts in a microtask, and so never in
   * the middle of a transaction.
   */
  #save(): Promise<void> {
    this.#running ??= Promise.resolve().then(async () => {
      let error: TidelogError | undefined;
      try {
        await this.#log.write();
      } catch (thrown) {
        error = storageError(thrown);
      }
      // A failure or a recovery changes the delay, so drop the write that was scheduled before.
      if (error || this.#status.error) {
        this.#cancelNext?.();
        this.#cancelNext = undefined;
      }
      const isStillFailing = error && this.#status.error;
      this.#retryDelay = isStillFailing
        ? Math.min(this.#retryDelay * 2, MAX_RETRY_MS)
        : FIRST_RETRY_MS;
      this.#running = undefined;
      this.#report(error);
      this.#publish({ savedVersion: this.#log.savedVersion, error });
      if (this.#log.hasWork) this.schedule();
      if (error) throw error;
    });
    return this.#running;
  }

  /**
   * Logs the first of a series of failures. A conflict with another writer is logged even after
   * other failures, since it ends the retries.
   */
  #report(error: TidelogError | undefined): void {
    if (!error || this.#log.hasConflict) this.#hasReported = false;
    if (!error || this.#hasReported || this.#watchers > 0) return;
    this.#hasReported = true;
    const remedy = this.#log.hasConflict
      ? 'Use share for several tabs or processes.'
      : this.#isClosing
        ? 'Await flush() before closing, so that you can mend the cause and try again.'
        : 'Mend the cause, such as a full disk: saving is tried again until then.';
    console.error(
      `tidelog: commits after version ${this.#log.savedVersion} are not saved. ${remedy} ` +
        'To handle this yourself, subscribe to what persist returns.',
      error,
    );
  }

  #publish(status: SaveStatus): void {
    const { savedVersion, error } = this.#status;
    if (status.savedVersion !== savedVersion || status.error !== error) {
      this.#status = Object.freeze(status);
    }
    this.publisher.announce();
  }
}
