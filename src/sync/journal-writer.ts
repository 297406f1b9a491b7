/**
 * Fills the journal of a store that makes its own commits, and so is ahead of what is durable.
 *
 * Updates and receipts gather here, and go to the storage in the order they happen. So a call's receipt
 * is in the same record as its commits. The storage seals what has gathered before each write, and
 * confirms it afterwards, and only then does it enter the journal. A store without storage does both
 * once in each task, so that one frame carries all the commits of that task.
 */
import type { Writer } from '../store/writer.js';
import { nextTask } from '../util/tasks.js';
import { Backlog } from './backlog.js';
import { subscribe, type Update } from './feed.js';
import { Journal, positionIn } from './journal.js';
import type { Handled, Receipt, Receipts } from './receipts.js';
import { StoredState } from './stored-state.js';

export interface JournalStorage {
  /** The whole state after the last update. */
  capture(): StoredState;
  /** Saves an event after the updates so far. Returns the count to `confirm` once it is durable. */
  save(event: Handled): number;
}

type Reader = (state: StoredState) => void;

/** What one write of the storage covers. */
interface Seal {
  readonly position: string | undefined;
  readonly revision: number;
  /** The storage's count and the backlog's. */
  readonly savedCount: number;
  readonly updateCount: number;
  readonly handled: readonly Handled[];
  /** The state at this seal, if a reader was waiting for one. */
  readonly state: StoredState | undefined;
}

export class JournalWriter {
  readonly journal: Journal;
  /** Unlike the journal's, they include the calls that are not durable yet. */
  readonly receipts: Receipts;
  isOpen = true;
  readonly #writer: Writer;
  readonly #storage: JournalStorage;
  readonly #backlog = new Backlog();
  readonly #seals: Seal[] = [];
  #handled: Handled[] = [];
  readonly #readers = new Set<Reader>();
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

  /** Without an update, only a snapshot can tell of what has happened. */
  add(update: Update | undefined): void {
    this.#backlog.add(update);
    this.#hasUnsealed = true;
  }

  /** Call it right after the calls have run, before anything else can write or save. */
  addReceipt(sender: string, known: number, { last, outcomes }: Receipt): void {
    this.#hasUnsealed = true;
    this.#save(['handled', sender, this.#revision + 1, known, last, [...outcomes]]);
  }

  /** Calls back with the whole state, when that is the state at the journal's end. Returns a function that cancels it. */
  capture(reader: Reader): () => void {
    this.#readers.add(reader);
    this.#serveIfCurrent();
    return () => this.#readers.delete(reader);
  }

  seal(): void {
    if (!this.#hasUnsealed) return;
    this.#hasUnsealed = false;
    const stamp = this.journal.createStamp(++this.#revision, this.#writer.log.version);
    const savedCount = this.#save(stamp);
    this.#seals.push({
      position: positionIn(stamp),
      revision: this.#revision,
      savedCount,
      updateCount: this.#backlog.count,
      handled: this.#handled,
      state: this.#readers.size > 0 ? this.#storage.capture() : undefined,
    });
    this.#handled = [];
    this.#backlog.resume();
  }

  confirm(savedCount: number): void {
    const { journal } = this;
    while ((this.#seals[0]?.savedCount ?? Infinity) <= savedCount) {
      const { position, revision, updateCount, handled, state } = this.#seals.shift() as Seal;
      const updates = this.#backlog.since(this.#confirmedCount);
      const text = updates?.slice(0, updateCount - this.#confirmedCount).join();
      this.#confirmedCount = updateCount;
      this.#backlog.release(updateCount);
      for (const event of handled) journal.receipts.apply(event);
      journal.add(text, position, revision);
      this.receipts.trim(revision);
      if (state) this.#serveReaders(state);
    }
    this.#serveIfCurrent();
  }

  close(): void {
    this.isOpen = false;
    this.journal.close();
  }

  #serveIfCurrent(): void {
    const isCurrent = !this.#hasUnsealed && this.#seals.length === 0;
    if (isCurrent && this.#readers.size > 0) this.#serveReaders(this.#storage.capture());
  }

  #serveReaders(state: StoredState): void {
    for (const reader of this.#readers) reader(state);
    this.#readers.clear();
  }

  #save(event: Handled): number {
    this.receipts.apply(event);
    this.#handled.push(event);
    return this.#storage.save(event);
  }
}

/** Where a store gets its journal writer. It is made when it is first needed, since it costs memory. */
export interface JournalSource {
  /** Returns `undefined` if the store was meant to be saved, and is not. */
  open(): JournalWriter | undefined;
  close(): void;
}

/** For a store from the start of a load until its success, so that no client is told of its `initial`. */
export const NO_JOURNAL: JournalSource = { open: () => undefined, close: () => undefined };

const sources = /* @__PURE__ */ new WeakMap<Writer, JournalSource>();

/** Closes the store's earlier journal writer, so that its replicas reconnect to the new one. */
export function setJournalSource(writer: Writer, source: JournalSource): void {
  sources.get(writer)?.close();
  sources.set(writer, source);
}

/** It throws if the store holds what cannot be sent. */
export function journalWriterOf(writer: Writer): JournalWriter | undefined {
  const source = sources.get(writer) ?? inMemory(writer);
  sources.set(writer, source);
  return source.open();
}

function inMemory(writer: Writer): JournalSource {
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
  const unsubscribe = subscribe(writer, {
    onUpdate(update) {
      journalWriter.add(update);
      schedule();
    },
    onClose: close,
  });
  schedule();
  return { open: () => journalWriter, close };
}
