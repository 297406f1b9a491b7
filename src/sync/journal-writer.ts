/**
 * Fills the journal of a store that makes its own commits, and so is ahead of what is durable.
 *
 * Before each write, the storage calls `seal`, which closes the group of updates and receipts so
 * far with a stamp. After the write it calls `confirm`, which turns that group into a journal
 * entry. A store without storage does both once in each task, so that one frame carries all commits
 * of that task.
 *
 * Invariants:
 * - Nothing enters the journal, and so reaches a socket, before it is durable.
 * - Updates and receipts go to the storage in the order in which they happen, so a call's receipt
 *   is in the same record as its commits.
 */
import type { Writer } from '../store/writer.js';
import { nextTask } from '../util/tasks.js';
import { Backlog } from './backlog.js';
import { type FeedUpdate, subscribeToFeed } from './feed.js';
import { Journal, positionIn } from './journal.js';
import type { Receipt, ReceiptEvent, Receipts } from './receipts.js';
import { StoredState } from './stored-state.js';

interface JournalStorage {
  /** Returns the whole state after the last update. */
  capture(): StoredState;
  /**
   * Queues an event for saving, after the updates so far. Returns the count that `confirm` must
   * reach for the event to be durable.
   */
  save(event: ReceiptEvent): number;
}

type StateCallback = (state: StoredState) => void;

/** A group of updates and receipts that has been sealed, and is waiting to be confirmed. */
interface SealedGroup {
  readonly position: string | undefined;
  readonly revision: number;
  /** The count that `JournalStorage.save` returned for its stamp. */
  readonly savedCount: number;
  /** The backlog's count when it was sealed. */
  readonly updateCount: number;
  readonly handled: readonly ReceiptEvent[];
  /** The state when it was sealed, if a `capture` was waiting for one. */
  readonly state: StoredState | undefined;
}

export class JournalWriter {
  readonly journal: Journal;
  /** Unlike the journal's receipts, these include the calls that are not durable yet. */
  readonly receipts: Receipts;
  /** Whether calls may still run. */
  isOpen = true;
  readonly #writer: Writer;
  readonly #storage: JournalStorage;
  readonly #backlog = new Backlog();
  readonly #sealed: SealedGroup[] = [];
  #handled: ReceiptEvent[] = [];
  readonly #pendingCaptures = new Set<StateCallback>();
  #revision: number;
  #confirmedCount = 0;
  #hasUnsealed: boolean;

  constructor(writer: Writer, journal: Journal, storage: JournalStorage) {
    this.journal = journal;
    this.receipts = journal.receipts.copy();
    this.#writer = writer;
    this.#storage = storage;
    this.#revision = journal.revision;
    // No replica may get a position before the log's id is durable.
    this.#hasUnsealed = !journal.isStamped;
    journal.keepEntries();
  }

  /** Adds an update. `undefined` stands for a change after which every replica needs a snapshot. */
  add(update: FeedUpdate | undefined): void {
    this.#backlog.add(update);
    this.#hasUnsealed = true;
  }

  /** Records the outcomes of calls. Call it right after they ran, before any other write or save. */
  addReceipt(sender: string, known: number, { last, outcomes }: Receipt): void {
    this.#hasUnsealed = true;
    this.#save(['handled', sender, this.#revision + 1, known, last, [...outcomes]]);
  }

  /**
   * Calls back with the whole state, as soon as there is one that matches the journal's last entry.
   * Returns a function that cancels the request.
   */
  capture(callback: StateCallback): () => void {
    this.#pendingCaptures.add(callback);
    this.#captureIfCurrent();
    return () => this.#pendingCaptures.delete(callback);
  }

  /** Closes the current group with a stamp, unless it is empty. */
  seal(): void {
    if (!this.#hasUnsealed) return;
    this.#hasUnsealed = false;
    const stamp = this.journal.createStamp(++this.#revision, this.#writer.log.version);
    const savedCount = this.#save(stamp);
    this.#sealed.push({
      position: positionIn(stamp),
      revision: this.#revision,
      savedCount,
      updateCount: this.#backlog.count,
      handled: this.#handled,
      state: this.#pendingCaptures.size > 0 ? this.#storage.capture() : undefined,
    });
    this.#handled = [];
    this.#backlog.resume();
  }

  /** Adds to the journal each sealed group that is durable, now that the storage has this count. */
  confirm(savedCount: number): void {
    const { journal } = this;
    while ((this.#sealed[0]?.savedCount ?? Infinity) <= savedCount) {
      const { position, revision, updateCount, handled, state } =
        this.#sealed.shift() as SealedGroup;
      const updates = this.#backlog.since(this.#confirmedCount);
      const text = updates?.slice(0, updateCount - this.#confirmedCount).join();
      this.#confirmedCount = updateCount;
      this.#backlog.release(updateCount);
      for (const event of handled) journal.receipts.apply(event);
      journal.add(text, position, revision);
      this.receipts.trim(revision);
      if (state) this.#answerCaptures(state);
    }
    this.#captureIfCurrent();
  }

  close(): void {
    this.isOpen = false;
    this.journal.close();
  }

  #captureIfCurrent(): void {
    const isCurrent = !this.#hasUnsealed && this.#sealed.length === 0;
    if (isCurrent && this.#pendingCaptures.size > 0) this.#answerCaptures(this.#storage.capture());
  }

  #answerCaptures(state: StoredState): void {
    for (const callback of this.#pendingCaptures) callback(state);
    this.#pendingCaptures.clear();
  }

  #save(event: ReceiptEvent): number {
    this.receipts.apply(event);
    this.#handled.push(event);
    return this.#storage.save(event);
  }
}

/** Provides a store's journal writer, which is created on first use because it costs memory. */
export interface JournalSource {
  /** Returns `undefined` if the store should be saved but currently is not, so it cannot be served. */
  open(): JournalWriter | undefined;
  close(): void;
}

/**
 * The source from the start of a load until it succeeds. It keeps the store's `initial` content
 * from being sent to a client.
 */
export const NO_JOURNAL: JournalSource = { open: () => undefined, close: () => undefined };

const sources = /* @__PURE__ */ new WeakMap<Writer, JournalSource>();

/** Replaces a store's source, and closes the previous one so that its replicas reconnect. */
export function setJournalSource(writer: Writer, source: JournalSource): void {
  sources.get(writer)?.close();
  sources.set(writer, source);
}

/** Returns the store's journal writer. Throws if the store holds something that cannot be sent. */
export function journalWriterOf(writer: Writer): JournalWriter | undefined {
  const source = sources.get(writer) ?? inMemorySource(writer);
  sources.set(writer, source);
  return source.open();
}

/** Creates the source for a store without storage, where everything is confirmed in the next task. */
function inMemorySource(writer: Writer): JournalSource {
  let isDue = false;
  const publish = (): void => {
    if (!journalWriter.isOpen) return;
    journalWriter.seal();
    journalWriter.confirm(0);
    isDue = false;
  };
  const schedule = (): number => {
    if (!isDue) void nextTask().then(publish);
    isDue = true;
    return 0;
  };
  const close = (): void => {
    publish();
    unsubscribe();
    journalWriter.close();
  };
  const journalWriter = new JournalWriter(writer, new Journal(), {
    capture: () => StoredState.of(writer),
    save: schedule,
  });
  const unsubscribe = subscribeToFeed(writer, {
    onUpdate(update) {
      journalWriter.add(update);
      schedule();
    },
    onClose: close,
  });
  schedule();
  return { open: () => journalWriter, close };
}
