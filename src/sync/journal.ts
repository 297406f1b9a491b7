/**
 * The most recent durable events of a store, kept in memory so that a replica on a socket can
 * resume after a lost connection.
 *
 * A replica that reconnects sends its position, and gets the entries after it. A version number
 * could not serve as the position, since a restored backup can reach the same number with other
 * data. So a position has a random part, and is stored at the end of the record that leads to it,
 * in an event called a stamp. Every process that reads the log thus knows the same positions, and a
 * position reveals nothing about the data.
 *
 * A stamp has the form of a receipt from a reserved sender, so every release can read it and
 * checkpoints repeat it. A log gets stamps from the time that it first serves a socket.
 */
import { Fifo } from '../tree/mutable/fifo.js';
import { randomId } from '../util/random-id.js';
import type { Work } from '../util/slices.js';
import type { LogEvent } from './events.js';
import { BACKLOG_LIMIT } from './feed.js';
import { type ReceiptEvent, Receipts } from './receipts.js';
import { decodeRecord, type StoredRecords } from './records.js';

const STAMP_SENDER = 'stamp';
/** The memory that an entry takes besides its text, counted in characters. */
const ENTRY_OVERHEAD = 100;

export interface JournalEntry {
  /** `<log id>.<revision>.<random>`. */
  readonly position: string;
  /** The events since the previous entry, without receipts, joined by commas. */
  readonly text: string;
}

export interface JournalListener {
  onEntry(): void;
  onClose(): void;
}

export class Journal {
  readonly listeners = new Set<JournalListener>();
  /** The receipts as of the last entry. */
  receipts: Receipts;
  /**
   * Counts the stamped writes. In a shared log it equals the last record's serial, because the
   * peers' receipts refer to serials.
   */
  revision: number;
  /** The index of the last entry. Indexes keep counting up when old entries are dropped. */
  index = 0;
  /** Whether the log has stamps. */
  isStamped = false;
  isClosed = false;
  /** Identifies the log. It stays the same for as long as the log keeps its receipts. */
  logId = shortId();
  /**
   * It stays empty until the log is stamped or `keepEntries` is called. The first entry serves only
   * as a position to resume from.
   */
  #entries = new Fifo<JournalEntry>();
  readonly #indexes = new Map<string, number>();
  #length = 0;

  constructor(revision = 0) {
    this.revision = revision;
    this.receipts = new Receipts(revision);
  }

  /** Reads the journal of a stored log. Returns `undefined` if the log has no stamps. */
  static *of({ revision, records }: StoredRecords): Work<Journal | undefined> {
    if (!records.some((record) => record.includes(`["handled","${STAMP_SENDER}"`)))
      return undefined;
    const journal = new Journal();
    for (let index = 0; index < records.length; ) {
      const events = yield* decodeRecord(records[index]);
      const serial = revision - records.length + index + 1;
      const [first] = events;
      if (first?.[0] === 'start') journal.restart(events, serial, first[1]);
      else journal.read(events, serial);
      index += first?.[0] === 'start' ? Math.max(1, first[3]) : 1;
      yield;
    }
    return journal.isStamped ? journal : undefined;
  }

  at(index: number): JournalEntry | undefined {
    return this.#entries.at(this.#entries.length - 1 - (this.index - index));
  }

  indexOf(position: string): number | undefined {
    return this.#indexes.get(position);
  }

  /**
   * Whether every call that ran after this position still has its receipt. If so, a sender without
   * a receipt is sure to have had no call run since.
   */
  hasReceiptsSince(position: string): boolean {
    return logIdOf(position) === this.logId && revisionOf(position) >= this.receipts.forgotten;
  }

  /** Starts keeping entries, even if the log has no stamps. */
  keepEntries(): void {
    if (this.#entries.length === 0) this.add(undefined, undefined, this.revision);
  }

  /**
   * Creates the stamp that ends the record of this revision, after which the store is at `version`.
   * The position and version pose as the outcomes of calls 1 and 2, neither of which the sender has
   * seen, so each stamp replaces the previous one completely.
   */
  createStamp(revision: number, version: number): ReceiptEvent {
    return ['handled', STAMP_SENDER, revision, 0, 2, [this.#newPosition(revision), `${version}`]];
  }

  /** Reads the first record of a checkpoint, which replaces the state with that of `version`. */
  restart(events: readonly LogEvent[], serial: number, version: number): void {
    this.receipts = new Receipts(serial - 1);
    for (const event of events) this.receipts.apply(event);
    const [position, stampedVersion] = this.receipts.get(STAMP_SENDER)?.outcomes ?? [];
    this.isStamped = position !== undefined;
    this.logId = position ? logIdOf(position) : shortId();
    this.revision = serial;
    // An older release repeats the last stamp in its checkpoints, even if it has made commits
    // since. The version in the stamp reveals that.
    const isCurrent = stampedVersion === `${version}`;
    if (this.#keepsEntries) this.add(undefined, isCurrent ? position : undefined, serial);
  }

  /** Reads a record that was appended after the checkpoint. */
  read(events: readonly LogEvent[], serial: number): void {
    for (const event of events) this.receipts.apply(event);
    const last = events.at(-1);
    const position = last && positionIn(last);
    if (last && (position || this.#keepsEntries)) {
      const changes = events.filter(([type]) => type !== 'handled' && type !== 'forgotten');
      return void this.add(JSON.stringify(changes).slice(1, -1), position, serial);
    }
    this.revision = Math.max(this.revision, serial);
    this.receipts.trim(serial);
  }

  /**
   * Adds an entry, whose receipts must already have been applied. Without `text`, the earlier
   * entries are dropped, so every client needs a snapshot. Without `stamp`, the entry gets a
   * position that no other process knows.
   */
  add(text: string | undefined, stamp: string | undefined, revision: number): void {
    if (stamp) {
      this.isStamped = true;
      this.logId = logIdOf(stamp);
    }
    this.revision = stamp ? revisionOf(stamp) : Math.max(this.revision, revision);
    const entry = { position: stamp ?? this.#newPosition(this.revision), text: text ?? '' };
    const entries = this.#entries;
    this.#length += entry.text.length + ENTRY_OVERHEAD;
    while (entries.length > 0 && (text === undefined || this.#length > BACKLOG_LIMIT)) {
      const oldest = entries.shift() as JournalEntry;
      this.#length -= oldest.text.length + ENTRY_OVERHEAD;
      this.#indexes.delete(oldest.position);
    }
    entries.push(entry);
    this.#indexes.set(entry.position, ++this.index);
    for (const listener of this.listeners) listener.onEntry();
    if (text !== undefined) this.receipts.trim(this.revision);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const listener of this.listeners) listener.onClose();
    this.#entries = new Fifo();
    this.#indexes.clear();
  }

  get #keepsEntries(): boolean {
    return this.isStamped || this.#entries.length > 0;
  }

  #newPosition(revision: number): string {
    return `${this.logId}.${revision}.${shortId()}`;
  }
}

/** Returns the position in a stamp, or `undefined` for any other event. */
export function positionIn(event: LogEvent): string | undefined {
  if (event[0] !== 'handled') return undefined;
  const [, sender, , , , [position]] = event;
  return sender === STAMP_SENDER ? position : undefined;
}

export function logIdOf(position: string): string {
  return position.slice(0, position.indexOf('.'));
}

function revisionOf(position: string): number {
  return Number(position.split('.')[1]);
}

/** Returns only 64 random bits, since every frame carries two of these ids. */
function shortId(): string {
  return randomId(2).replace('-', '');
}
