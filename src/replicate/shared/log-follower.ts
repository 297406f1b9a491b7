/** Keeps a peer at the end of the shared log: by the records that it is told of, or else by loading. */
import type { StorageBackend } from '../../persist/backend.js';
import type { StoredRecords } from '../../sync/records.js';
import { type Work, WorkQueue } from '../../util/slices.js';
import type { LogReader } from './log-reader.js';

export class LogFollower {
  readonly #backend: StorageBackend;
  readonly #reader: LogReader;
  readonly #queue: WorkQueue;
  #isBehind = false;
  #isLoading = false;
  /**
   * How often the connection has come or gone, and how often before the last load. After a break the
   * storage may have another history, so only a load may go on from the peer's last record.
   */
  #breaks = 0;
  #breaksChecked = 0;

  /** `onError` gets a record that the store could not follow. A retry cannot mend that. */
  constructor(backend: StorageBackend, reader: LogReader, onError: (error: unknown) => void) {
    this.#backend = backend;
    this.#reader = reader;
    this.#queue = new WorkQueue(onError);
  }

  /** Takes consecutive records. With none, it has to load. */
  receive(records: readonly string[]): void {
    if (records.length === 0) this.#isBehind = true;
    else this.#queue.add(this.#read(records, this.#breaks));
  }

  /** Loads in case a record went unannounced. Slow loads that never ceased would starve the appender. */
  poll(): void {
    this.#isBehind ||= !this.#isLoading;
  }

  noteBreak(): void {
    this.#breaks++;
    this.#isBehind = true;
  }

  /** What it has to do before the store is known to be at the end of the log, if anything. */
  nextStep(): (() => Promise<void>) | undefined {
    if (!this.#queue.isIdle) return () => this.#queue.whenIdle();
    return this.#isBehind ? () => this.#load() : undefined;
  }

  stop(): void {
    this.#queue.stop();
  }

  *#read(records: readonly string[], breaks: number): Work {
    const isRead = this.#breaksChecked === breaks && (yield* this.#reader.read(records));
    if (isRead) this.#reader.show();
    else this.#isBehind = true;
  }

  async #load(): Promise<void> {
    const reader = this.#reader;
    const { revision } = reader;
    const breaks = this.#breaks;
    this.#isBehind = false;
    this.#isLoading = true;
    try {
      // With its own last record, which shows whether the storage still has the same history.
      const stored = await this.#backend.load(revision - 1);
      this.#queue.add(this.#catchUp(stored, revision, breaks));
      await this.#queue.whenIdle();
    } finally {
      this.#isLoading = false;
    }
  }

  *#catchUp(stored: StoredRecords, revisionAtRequest: number, breaks: number): Work {
    yield* this.#reader.catchUp(stored, revisionAtRequest);
    this.#breaksChecked = breaks;
    this.#reader.show();
  }
}
