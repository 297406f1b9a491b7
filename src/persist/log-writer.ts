/**
 * Brings the stored log up to date with a store: it decides what to write, and `Saver` decides when.
 *
 * What is stored is always the store as it was after some commit, since updates are appended whole and
 * in order, and a checkpoint is one committed state. A write that threw may have landed all the same.
 * So each write's outcome is remembered until one is confirmed, and a refusal is checked against them.
 */
import { Backlog } from '../sync/backlog.js';
import type { Update } from '../sync/feed.js';
import type { JournalWriter } from '../sync/journal-writer.js';
import { checkpointOf, encodeRecord, isEmpty, lengthOf } from '../sync/records.js';
import type { StoredState } from '../sync/stored-state.js';
import { runInSlices } from '../util/slices.js';
import { anotherWriter, loadAll, type StorageBackend } from './backend.js';
import type { Opened } from './open.js';
import { advance, EMPTY_LOG, endOf, isSamePosition, type LogPosition } from './position.js';
import type { Unsaved } from './unload.js';

/** What the storage holds after some write. */
interface Saved {
  readonly position: LogPosition;
  /** Characters in all. */
  readonly length: number;
  /** How many updates it covers, and the store's version after them. */
  readonly count: number;
  readonly version: number;
  /** The total waste, and the number of requests for a rewrite, that its checkpoint did away with. */
  readonly waste: number;
  readonly rewrites: number;
}

const LEAST_WASTE = 64_000;
/** The count of emptied storage. It is before the backlog's start, so only a checkpoint can follow. */
const NOTHING_SAVED = -1;

export class LogWriter {
  /** Returns the whole state after the last update. */
  capture: () => StoredState;
  /** Called whenever `unsaved` may give something else. */
  onChange: (() => void) | undefined;
  /** Set once the store has served a socket. It is told of each write. */
  journalWriter: JournalWriter | undefined;
  readonly #backend: StorageBackend;
  readonly #backlog = new Backlog();
  #saved: Saved;
  /** The outcomes of the write under way, and of those that threw. */
  #unconfirmed: Saved[] = [];
  #version: number;
  /** About how many needless characters have ever been added, and how many rewrites asked for. */
  #waste: number;
  #rewrites = 0;
  /** After a compaction has failed, the waste at which to try another. */
  #postponedUntil = 0;
  #isOvertaken = false;

  constructor(backend: StorageBackend, { stored, state }: Opened, capture: () => StoredState) {
    const { version } = state;
    this.#backend = backend;
    this.capture = capture;
    this.#version = version;
    this.#waste = state.waste;
    const length = lengthOf(stored.records);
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

  /** Another writer has changed the storage, so nothing more can be written. */
  get isOvertaken(): boolean {
    return this.#isOvertaken;
  }

  /** `version` is the store's after it. Without an update, only a checkpoint can come next. */
  add(update: Update | undefined, version: number): void {
    this.#version = version;
    this.#waste += update?.waste() ?? 0;
    this.#backlog.add(this.#isOvertaken ? undefined : update);
    this.onChange?.();
  }

  /** Asks for a checkpoint. Updates can still be appended for as long as that fails. */
  rewrite(): void {
    this.#rewrites++;
  }

  /** Saves the updates so far. Call it outside any transaction, and never twice at once. */
  async write(): Promise<void> {
    const saved = this.#saved;
    const updates = this.#backlog.since(saved.count);
    const waste = this.#waste - saved.waste;
    // Waste is at least half of what a checkpoint replaces, so that costs each write O(1), amortised.
    const isWasteful = waste > Math.max(LEAST_WASTE, saved.length / 2, this.#postponedUntil);
    if (!updates || isWasteful || this.needsRewrite) {
      try {
        return await this.#checkpoint();
      } catch (error) {
        if (this.#isOvertaken || !updates?.length) throw error;
        // There may be room for the updates, though not for a second copy of everything.
        this.#postponedUntil = waste * 2;
      }
    }
    await this.#append();
  }

  /**
   * What the storage lacks: as it was last confirmed, and as it will be if the latest write lands.
   * Another page may append these updates for us. So it also notes where the log would then end, and a
   * refusal at that position is not taken for a conflict.
   */
  unsaved(limit: number): Unsaved[] {
    if (this.#isOvertaken || this.savedCount === this.count) return [];
    return [this.#saved, ...this.#unconfirmed.slice(-1)].map((saved) => {
      const all = this.#backlog.since(saved.count);
      let room = limit;
      const cut = all?.findIndex(({ length }) => {
        room -= length;
        return room < 0;
      });
      const isWhole = cut === -1;
      const updates = all?.slice(0, isWhole ? undefined : cut) ?? [];
      if (isWhole && updates.length > 0) this.#unconfirmed.unshift(this.#plan(saved, updates).next);
      return { position: saved.position, updates, isWhole };
    });
  }

  #plan(saved: Saved, updates: readonly string[]): { record: string; next: Saved } {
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
    const { record, next } = this.#plan(saved, updates);
    return this.#put(next, () => this.#backend.append(record, saved.position.revision));
  }

  async #checkpoint(): Promise<void> {
    this.journalWriter?.seal();
    // Only a peer's checkpoint may begin with `forgotten`, which tells the others that they have its state.
    const [forgotten, ...handled] = this.journalWriter?.receipts.events() ?? [];
    const receipts = forgotten ? [...handled, forgotten] : [];
    const { position } = this.#saved;
    const { count } = this;
    const covered = { count, version: this.#version, waste: this.#waste, rewrites: this.#rewrites };
    const records = await runInSlices(checkpointOf(this.capture(), position.revision, receipts));
    const next = {
      ...covered,
      position: records.reduce(advance, position),
      length: lengthOf(records),
    };
    await this.#put(next, () => this.#backend.checkpoint(records, position.revision));
  }

  async #put(next: Saved, write: () => Promise<boolean>): Promise<void> {
    this.#unconfirmed.push(next);
    this.onChange?.();
    if (await write()) return this.#confirm(next);
    this.#unconfirmed = this.#unconfirmed.filter((other) => other !== next);
    await this.#explainRefusal();
    if (this.hasWork) await this.write();
  }

  /** The revision has moved: by a write of ours whose answer was lost, by emptying, or by another writer. */
  async #explainRefusal(): Promise<void> {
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
    this.#isOvertaken = true;
    this.journalWriter?.close();
    this.onChange?.();
    throw anotherWriter();
  }

  #confirm(saved: Saved): void {
    if (saved.waste !== this.#saved.waste) this.#postponedUntil = 0;
    this.#saved = saved;
    this.#unconfirmed = [];
    this.#backlog.release(saved.count);
    this.journalWriter?.confirm(saved.count);
    this.onChange?.();
  }
}
