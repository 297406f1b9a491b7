/**
 * Brings the stored log up to date with a store. It decides what to write, either the backlog or a
 * checkpoint, and `Saver` decides when.
 *
 * Invariants:
 * - The storage always holds the store as it was after some commit, since updates are appended
 *   whole and in order, and a checkpoint is one committed state.
 * - A write that threw may have been stored all the same. So the state that each write would lead
 *   to is remembered until one is confirmed. When the back end refuses a write, the log's end is
 *   compared with those states before the refusal is taken for a conflict.
 */
import { Backlog } from '../sync/backlog.js';
import type { FeedUpdate } from '../sync/feed.js';
import type { JournalWriter } from '../sync/journal-writer.js';
import { checkpointOf, encodeRecord, isEmpty, totalLength } from '../sync/records.js';
import type { StoredState } from '../sync/stored-state.js';
import { runInSlices } from '../util/slices.js';
import { loadAll, type StorageBackend, writerConflict } from './backend.js';
import { advance, EMPTY_LOG, endOf, isSamePosition, type LogPosition } from './log-position.js';
import type { Opened } from './open.js';
import type { UnsavedUpdates } from './unload.js';

/** What the storage holds after some write. */
interface SavedState {
  readonly position: LogPosition;
  /** The total length of its records, in characters. */
  readonly length: number;
  /** How many updates it covers, and the store's version after them. */
  readonly count: number;
  readonly version: number;
  /** The values of `#waste` and `#rewrites` when its checkpoint was made. */
  readonly waste: number;
  readonly rewrites: number;
}

/** Less waste than this, in characters, never causes a checkpoint. */
const MIN_WASTE = 64_000;
/**
 * The saved count once the storage has been emptied. It lies before the backlog's start, so the
 * next write must be a checkpoint.
 */
const NOTHING_SAVED = -1;

export class LogWriter {
  /** Returns the whole state after the last update. */
  capture: () => StoredState;
  /** Called whenever the result of `unsaved` may have changed. */
  onChange: (() => void) | undefined;
  /** Set once the store has served a socket. It is told of each write. */
  journalWriter: JournalWriter | undefined;
  readonly #backend: StorageBackend;
  readonly #backlog = new Backlog();
  #saved: SavedState;
  /** The states that the storage may be in because of the write in progress, or of one that threw. */
  #unconfirmed: SavedState[] = [];
  #version: number;
  /** The estimated waste of all updates so far, in characters. It never decreases. */
  #waste: number;
  /** How often `requestRewrite` has been called. */
  #rewrites = 0;
  /** After a compaction has failed, the waste at which to try another. */
  #postponedUntil = 0;
  #hasConflict = false;

  constructor(backend: StorageBackend, { stored, state }: Opened, capture: () => StoredState) {
    const { version } = state;
    this.#backend = backend;
    this.capture = capture;
    this.#version = version;
    this.#waste = state.waste;
    const length = totalLength(stored.records);
    this.#saved = { position: endOf(stored), length, count: 0, version, waste: 0, rewrites: 0 };
  }

  /** How many updates there have been, and how many of them are durable. */
  get count(): number {
    return this.#backlog.count;
  }

  get savedCount(): number {
    return this.#saved.count;
  }

  get savedVersion(): number {
    return this.#saved.version;
  }

  get savedRevision(): number {
    return this.#saved.position.revision;
  }

  get hasWork(): boolean {
    return this.savedCount < this.count || this.needsRewrite;
  }

  get needsRewrite(): boolean {
    return this.#saved.rewrites < this.#rewrites;
  }

  /** Whether another writer has changed the storage, so that nothing more can be written. */
  get hasConflict(): boolean {
    return this.#hasConflict;
  }

  /**
   * Queues an update, after which the store is at `version`. With `undefined` in place of an
   * update, the next write must be a checkpoint.
   */
  add(update: FeedUpdate | undefined, version: number): void {
    this.#version = version;
    this.#waste += update?.waste() ?? 0;
    this.#backlog.add(this.#hasConflict ? undefined : update);
    this.onChange?.();
  }

  /** Asks for a checkpoint. Updates can still be appended for as long as the checkpoint fails. */
  requestRewrite(): void {
    this.#rewrites++;
  }

  /** Saves the updates so far. Call it outside any transaction, and never twice at once. */
  async write(): Promise<void> {
    const saved = this.#saved;
    const updates = this.#backlog.since(saved.count);
    const waste = this.#waste - saved.waste;
    // Compact once half of the log is waste, so that checkpoints cost each write O(1), amortised.
    const isWasteful = waste > Math.max(MIN_WASTE, saved.length / 2, this.#postponedUntil);
    if (!updates || isWasteful || this.needsRewrite) {
      try {
        return await this.#checkpoint();
      } catch (error) {
        if (this.#hasConflict || !updates?.length) throw error;
        // There may be room for the updates, though not for a second copy of everything.
        this.#postponedUntil = waste * 2;
      }
    }
    await this.#append();
  }

  /**
   * Returns the updates that the storage lacks, for an unloading page's note. There is one list for
   * the last confirmed state, and one for the case that the latest unconfirmed write is stored.
   *
   * Another page may append such a list while this one is still running. So the state that this
   * would lead to is remembered as unconfirmed, and is not taken for a conflict.
   */
  unsaved(limit: number): UnsavedUpdates[] {
    if (this.#hasConflict || this.savedCount === this.count) return [];
    return [this.#saved, ...this.#unconfirmed.slice(-1)].map((saved) => {
      const all = this.#backlog.since(saved.count);
      let room = limit;
      const cut = all?.findIndex(({ length }) => {
        room -= length;
        return room < 0;
      });
      const isWhole = cut === -1;
      const updates = all?.slice(0, isWhole ? undefined : cut) ?? [];
      if (isWhole && updates.length > 0)
        this.#unconfirmed.unshift(this.#planAppend(saved, updates).next);
      return { position: saved.position, updates, isWhole };
    });
  }

  /** Builds the record that appends `updates` to `saved`, and the state that this leads to. */
  #planAppend(saved: SavedState, updates: readonly string[]): { record: string; next: SavedState } {
    const record = encodeRecord(saved.position.revision + 1, updates);
    const next = {
      ...saved,
      position: advance(saved.position, record),
      length: saved.length + record.length,
      count: this.count,
      version: this.#version,
    };
    return { record, next };
  }

  #append(): Promise<void> {
    this.journalWriter?.seal();
    const saved = this.#saved;
    const updates = this.#backlog.since(saved.count);
    if (!updates) return this.#checkpoint();
    const { record, next } = this.#planAppend(saved, updates);
    return this.#runWrite(next, () => this.#backend.append(record, saved.position.revision));
  }

  async #checkpoint(): Promise<void> {
    this.journalWriter?.seal();
    // `forgotten` goes last. Right after `start`, it would tell the peers of a shared store that
    // the checkpoint only repeats the state that they already have.
    const [forgotten, ...handled] = this.journalWriter?.receipts.events() ?? [];
    const receipts = forgotten ? [...handled, forgotten] : [];
    const { position } = this.#saved;
    const { count } = this;
    const covered = { count, version: this.#version, waste: this.#waste, rewrites: this.#rewrites };
    const records = await runInSlices(checkpointOf(this.capture(), position.revision, receipts));
    const next = {
      ...covered,
      position: records.reduce(advance, position),
      length: totalLength(records),
    };
    await this.#runWrite(next, () => this.#backend.checkpoint(records, position.revision));
  }

  /**
   * Runs a write that should lead to `next`. If it is refused for a harmless reason, it writes
   * again.
   */
  async #runWrite(next: SavedState, write: () => Promise<boolean>): Promise<void> {
    this.#unconfirmed.push(next);
    this.onChange?.();
    if (await write()) return this.#confirm(next);
    this.#unconfirmed = this.#unconfirmed.filter((other) => other !== next);
    await this.#handleRefusal();
    if (this.hasWork) await this.write();
  }

  /**
   * Finds out why the back end refused a write. Either an earlier write of ours was stored although
   * it threw, or the storage was emptied, or another writer changed it. Only the last case throws.
   */
  async #handleRefusal(): Promise<void> {
    const stored = await loadAll(this.#backend);
    const end = endOf(stored);
    const landed = this.#unconfirmed.find(({ position }) => isSamePosition(position, end));
    if (landed) return this.#confirm(landed);
    if (isEmpty(stored) && this.#saved.position.revision > 0) {
      return this.#confirm({
        ...this.#saved,
        position: EMPTY_LOG,
        length: 0,
        count: NOTHING_SAVED,
      });
    }
    this.#hasConflict = true;
    this.journalWriter?.close();
    this.onChange?.();
    throw writerConflict();
  }

  #confirm(saved: SavedState): void {
    if (saved.waste !== this.#saved.waste) this.#postponedUntil = 0;
    this.#saved = saved;
    this.#unconfirmed = [];
    this.#backlog.release(saved.count);
    this.journalWriter?.confirm(saved.count);
    this.onChange?.();
  }
}
