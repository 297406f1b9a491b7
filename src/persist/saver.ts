/**
 * Writes events to a back end, one write at a time. What is stored is always the store as it was
 * after some commit: events are appended whole and in order, and a checkpoint is one committed state.
 */

import { Publisher } from '../reactive/source.js';
import { Backlog } from '../sync/backlog.js';
import { checkpointOf, frame, headOf, isWasteful, lengthOf } from '../sync/records.js';
import type { StoredState } from '../sync/stored-state.js';
import { TidelogError } from '../util/errors.js';
import { later, nextTask } from '../util/tasks.js';
import { callBackend, type StorageBackend, storageError } from './backend.js';

/** How far a store has been saved. */
export interface SaveStatus {
  /** Every commit up to this one is durable. */
  readonly savedVersion: number;
  /** Why the last attempt failed. The next that succeeds clears it. */
  readonly error: TidelogError | undefined;
}

/** What is known of the storage. */
export interface Ledger {
  revision: number;
  /** Characters in all, and about how many of those are needless. */
  length: number;
  waste: number;
}

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;

export class Saver {
  readonly publisher: Publisher<SaveStatus>;
  readonly #backlog = new Backlog();
  readonly #backend: StorageBackend;
  readonly #ledger: Ledger;
  #capture: () => StoredState;
  #status: SaveStatus;
  /** Calls of `add`, and how many of them are durable. */
  #added = 0;
  #saved = 0;
  #running: Promise<void> | undefined;
  #cancelNext: (() => void) | undefined;
  #retryDelay = FIRST_RETRY_MS;
  /** After a compaction has failed, the waste at which to try another. */
  #postponedUntil = 0;
  /** The fingerprint of each write that threw at this revision, and so may have landed. */
  readonly #doubts = new Set<string>();
  #closing: Promise<void> | undefined;
  #hasEnded = false;

  constructor(
    backend: StorageBackend,
    ledger: Ledger,
    savedVersion: number,
    capture: () => StoredState,
  ) {
    this.#backend = backend;
    this.#ledger = ledger;
    this.#capture = capture;
    this.#status = Object.freeze({ savedVersion, error: undefined });
    this.publisher = new Publisher({ read: () => this.#status, hasEnded: () => this.#hasEnded });
  }

  /** Without `events`, the next write is a checkpoint. */
  add(events?: () => Iterable<string>, waste = 0): void {
    this.#added++;
    this.#ledger.waste += waste;
    if (events && !this.#isOvertaken) this.#backlog.add(events);
    else this.#backlog.giveUp();
    this.#schedule();
  }

  async flush(): Promise<void> {
    const target = this.#added;
    while (this.#saved < target) {
      if (this.#hasEnded || this.#isOvertaken) throw this.#status.error;
      await this.#save();
    }
  }

  /** Nothing may be added after it. */
  close(): Promise<void> {
    const image = this.#capture();
    this.#capture = () => image;
    this.#closing ??= this.flush().finally(async () => {
      await this.#running?.catch(() => undefined);
      this.#cancelNext?.();
      this.#hasEnded = true;
      this.#publish(this.#status);
      await callBackend(() => this.#backend.close?.());
    });
    return this.#closing;
  }

  /** For a load that failed: it writes nothing, whatever was added. */
  abandon(): void {
    this.#closing = Promise.resolve();
  }

  get #isOvertaken(): boolean {
    return this.#status.error?.code === 'CONFLICT';
  }

  #schedule(): void {
    if (this.#cancelNext || this.#running || this.#closing || this.#isOvertaken) return;
    const run = (): void => {
      this.#cancelNext = undefined;
      // The status shows a failure.
      if (this.#saved < this.#added && !this.#closing) this.#save().catch(() => undefined);
    };
    if (this.#status.error) this.#cancelNext = later(this.#retryDelay, run);
    else {
      let isCancelled = false;
      this.#cancelNext = () => {
        isCancelled = true;
      };
      void nextTask().then(() => isCancelled || run());
    }
  }

  /** It starts in a microtask, and so never in the middle of a transaction. */
  #save(): Promise<void> {
    this.#running ??= Promise.resolve().then(async () => {
      let { savedVersion } = this.#status;
      let error: TidelogError | undefined;
      try {
        savedVersion = await this.#write();
      } catch (thrown) {
        error = storageError(thrown);
      }
      // What was planned before a failure or a recovery would come at the wrong time.
      if (error || this.#status.error) {
        this.#cancelNext?.();
        this.#cancelNext = undefined;
      }
      const isStillFailing = error && this.#status.error;
      this.#retryDelay = isStillFailing
        ? Math.min(this.#retryDelay * 2, LONGEST_RETRY_MS)
        : FIRST_RETRY_MS;
      this.#running = undefined;
      this.#publish({ savedVersion, error });
      if (this.#saved < this.#added) this.#schedule();
      if (error) throw error;
    });
    return this.#running;
  }

  /** Gives the version that is durable now. */
  async #write(): Promise<number> {
    const ledger = this.#ledger;
    const { waste } = ledger;
    const [target, image, events] = [this.#added, this.#capture(), this.#backlog.take()];
    const isCompaction = waste >= this.#postponedUntil && isWasteful(waste, ledger.length);
    const appended = isCompaction ? undefined : events;
    try {
      const records = appended
        ? [frame(ledger.revision + 1, appended)]
        : await checkpointOf(image, ledger.revision);
      if (!(await this.#put(records, appended !== undefined))) return await this.#afterRefusal();
      ledger.revision += records.length;
      ledger.length = lengthOf(records) + (appended ? ledger.length : 0);
    } catch (error) {
      this.#backlog.putBack(events);
      if (appended || !events || storageError(error).code === 'CONFLICT') throw error;
      // There may be room for the events, though not for a second copy of everything.
      this.#postponedUntil = waste * 2;
      return this.#write();
    }
    if (!appended) {
      ledger.waste -= waste;
      this.#postponedUntil = 0;
    }
    this.#saved = target;
    return image.version;
  }

  async #put(records: readonly string[], isAppend: boolean): Promise<boolean> {
    const { revision } = this.#ledger;
    try {
      const isWritten = await (isAppend
        ? this.#backend.append(records[0] as string, revision)
        : this.#backend.checkpoint(records, revision));
      if (isWritten) this.#doubts.clear();
      return isWritten;
    } catch (error) {
      this.#doubts.add(fingerprintOf(records));
      throw error;
    }
  }

  /** The revision has moved: by another writer, or by a write of ours whose answer was lost. */
  async #afterRefusal(): Promise<number> {
    if (this.#doubts.size === 0) throw anotherWriter();
    const { revision } = this.#ledger;
    const stored = await this.#backend.load(revision);
    const count = stored.revision - revision;
    if (count <= 0 || !this.#doubts.has(fingerprintOf(stored.records.slice(-count)))) {
      throw anotherWriter();
    }
    this.#doubts.clear();
    this.#ledger.revision = stored.revision;
    this.#backlog.giveUp();
    return this.#write();
  }

  #publish(status: SaveStatus): void {
    const { savedVersion, error } = this.#status;
    if (status.savedVersion !== savedVersion || status.error !== error) {
      this.#status = Object.freeze(status);
    }
    this.publisher.announce();
  }
}

/**
 * It covers every record, since two writers' checkpoints may well end alike. It is a new string: a
 * slice would keep its whole record in memory.
 */
function fingerprintOf(records: readonly string[]): string {
  return JSON.stringify(records.map((record) => headOf(record).checksum));
}

export function anotherWriter(): TidelogError {
  return new TidelogError(
    'CONFLICT',
    'Storage: another writer has changed it, so this store is no longer saved. ' +
      'Load it into a new store, or use share for several writers.',
  );
}
