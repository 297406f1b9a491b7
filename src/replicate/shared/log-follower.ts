/**
 * Keeps a peer at the end of the shared log. It applies the records that the back end announces,
 * and loads from storage whenever it may have missed one.
 */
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
   * How often the connection has gone down or come up. After such a break the storage may have
   * another history, so announced records are ignored until a load has checked that.
   */
  #breaks = 0;
  /** The value of `#breaks` when the last successful load began. */
  #breaksChecked = 0;

  /** `onError` is called if a record cannot be applied, which no retry can fix. */
  constructor(backend: StorageBackend, reader: LogReader, onError: (error: unknown) => void) {
    this.#backend = backend;
    this.#reader = reader;
    this.#queue = new WorkQueue(onError);
  }

  /** Queues consecutive records. An empty array asks for a load. */
  receive(records: readonly string[]): void {
    if (records.length === 0) this.#isBehind = true;
    else this.#queue.add(this.#read(records, this.#breaks));
  }

  /**
   * Asks for a load, in case an announcement was lost. It does nothing during a load, since slow
   * loads that followed each other without a gap would starve the appender.
   */
  poll(): void {
    this.#isBehind ||= !this.#isLoading;
  }

  noteBreak(): void {
    this.#breaks++;
    this.#isBehind = true;
  }

  /** Returns the next thing to do, or `undefined` if the store is at the end of the log. */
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
      // The load includes the peer's last record, which shows whether the history is still the
      // same.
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
