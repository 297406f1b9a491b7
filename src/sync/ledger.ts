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
import { Journal } from './journal.js';
import type { Handled, Receipt, Receipts } from './receipts.js';
import { StoredState } from './stored-state.js';

export interface LedgerStorage {
  /** The whole state after the last update. */
  capture(): StoredState;
  /** Saves an event after the updates so far. Returns the count to `confirm` once it is durable. */
  save(event: Handled): number;
}

type Reader = (state: StoredState) => void;

interface Seal {
  readonly stamp: Handled;
  /** The storage's count and the backlog's. */
  readonly savedCount: number;
  readonly updateCount: number;
  readonly handled: readonly Handled[];
  /** The readers that wait for the state at this seal. */
  readonly snapshot: { readonly state: StoredState; readonly readers: Reader[] } | undefined;
}

export class Ledger {
  readonly journal: Journal;
  /** Unlike the journal's, they include the calls that are not durable yet. */
  readonly receipts: Receipts;
  isOpen = true;
  readonly #writer: Writer;
  readonly #storage: LedgerStorage;
  readonly #backlog = new Backlog();
  readonly #seals: Seal[] = [];
  #handled: Handled[] = [];
  #readers: Reader[] = [];
  #revision: number;
  #confirmedCount = 0;
  #hasUnsealed: boolean;

  constructor(writer: Writer, journal: Journal, storage: LedgerStorage) {
    this.journal = journal;
    this.receipts = journal.receipts.copy();
    this.#writer = writer;
    this.#storage = storage;
    this.#revision = journal.revision;
    // No replica may get a position before the log's id is durable.
    this.#hasUnsealed = !journal.isStamped;
    journal.keep();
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

  /** Calls back with the whole state, at a moment when that is the state at the journal's end. */
  capture(reader: Reader): void {
    if (this.#hasUnsealed || this.#seals.length > 0) this.#readers.push(reader);
    else reader(this.#storage.capture());
  }

  seal(): void {
    if (!this.#hasUnsealed) return;
    this.#hasUnsealed = false;
    const stamp = this.journal.createStamp(++this.#revision, this.#writer.log.version);
    const savedCount = this.#save(stamp);
    const readers = this.#readers;
    this.#seals.push({
      stamp,
      savedCount,
      updateCount: this.#backlog.count,
      handled: this.#handled,
      snapshot: readers.length > 0 ? { state: this.#storage.capture(), readers } : undefined,
    });
    this.#handled = [];
    this.#readers = [];
    // After a gap, this makes the backlog collect again.
    this.#backlog.since(this.#backlog.count);
  }

  confirm(savedCount: number): void {
    const { journal } = this;
    while ((this.#seals[0]?.savedCount ?? Infinity) <= savedCount) {
      const { stamp, updateCount, handled, snapshot } = this.#seals.shift() as Seal;
      const [, , revision, , , [position]] = stamp;
      const updates = this.#backlog.since(this.#confirmedCount);
      const text = updates?.slice(0, updateCount - this.#confirmedCount).join();
      this.#confirmedCount = updateCount;
      this.#backlog.release(updateCount);
      for (const event of handled) journal.receipts.apply(event);
      journal.add(text, position, revision);
      this.receipts.trim(revision);
      for (const reader of snapshot?.readers ?? []) reader(snapshot?.state as StoredState);
    }
    for (const reader of this.#readers.splice(0)) this.capture(reader);
  }

  close(): void {
    this.isOpen = false;
    this.journal.close();
  }

  #save(event: Handled): number {
    this.receipts.apply(event);
    this.#handled.push(event);
    return this.#storage.save(event);
  }
}

/** Where a store gets its ledger. It is made when it is first needed, since it costs memory. */
export interface LedgerSource {
  open(): Ledger;
  close(): void;
}

const sources = /* @__PURE__ */ new WeakMap<Writer, LedgerSource>();

/** Closes the store's earlier ledger, so that its replicas reconnect to the new one. */
export function setLedgerSource(writer: Writer, source: LedgerSource | undefined): void {
  sources.get(writer)?.close();
  if (source) sources.set(writer, source);
  else sources.delete(writer);
}

/** It throws if the store holds what cannot be sent. */
export function ledgerOf(writer: Writer): Ledger {
  const source = sources.get(writer) ?? inMemory(writer);
  sources.set(writer, source);
  return source.open();
}

function inMemory(writer: Writer): LedgerSource {
  let isDue = false;
  const publish = (): void => {
    if (!ledger.isOpen) return;
    ledger.seal();
    ledger.confirm(0);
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
    ledger.close();
  };
  const ledger = new Ledger(writer, new Journal(), {
    capture: () => StoredState.of(writer),
    save: schedule,
  });
  const unsubscribe = subscribe(writer, {
    onUpdate(update) {
      ledger.add(update);
      schedule();
    },
    onClose: close,
  });
  schedule();
  return { open: () => ledger, close };
}
