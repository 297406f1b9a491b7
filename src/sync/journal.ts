/**
 * The durable end of a store's log, kept in memory for the replicas that follow it over sockets.
 *
 * A replica that reconnects names its position, and gets the entries after it. A version number would not
 * do, since a restored backup can reach the same number with other data. So a position is a random
 * stamp, which is stored with the record that leads there. Every process that reads the log knows the
 * same stamps, and a stamp reveals nothing of the data.
 *
 * A stamp is stored as the receipt of a reserved sender, which every release of format 1 can read, and
 * which checkpoints repeat. A log is stamped from the time that it first serves a socket.
 */
import { Fifo } from '../tree/mutable/fifo.js';
import { randomId } from '../util/random-id.js';
import type { Work } from '../util/slices.js';
import type { Event } from './events.js';
import { BACKLOG_LIMIT } from './feed.js';
import { type Handled, Receipts } from './receipts.js';
import { decodeRecord, type StoredRecords } from './records.js';

const STAMP_SENDER = 'stamp';
/** What keeping an entry costs besides its text, in characters. */
const ENTRY_OVERHEAD = 100;

export interface JournalEntry {
  /** `<log id>.<revision>.<random>`. */
  readonly position: string;
  /** The events that lead there from the entry before, joined by commas. It has no receipts. */
  readonly text: string;
}

export interface JournalListener {
  onEntry(): void;
  onClose(): void;
}

export class Journal {
  readonly listeners = new Set<JournalListener>();
  /** As of the last entry. */
  receipts: Receipts;
  /** Counts the stamped writes. In a shared log it is the record's serial, as the peers' receipts need. */
  revision: number;
  /** The index of the last entry. */
  index = 0;
  isStamped = false;
  isClosed = false;
  /** Stays the same for as long as the log keeps its receipts. */
  logId = shortId();
  /** Empty while nobody can ask for them. The first is only a position to start from. */
  #entries = new Fifo<JournalEntry>();
  readonly #indexes = new Map<string, number>();
  #length = 0;

  constructor(revision = 0) {
    this.revision = revision;
    this.receipts = new Receipts(revision);
  }

  /** Returns `undefined` unless the stored log has been stamped. */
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

  /** Whether a sender that has no receipt is sure to have had no call run after this position. */
  hasReceiptsSince(position: string): boolean {
    return logIdOf(position) === this.logId && revisionOf(position) >= this.receipts.forgotten;
  }

  /** Starts keeping entries, even if the log has no stamps. */
  keepEntries(): void {
    if (this.#entries.length === 0) this.add(undefined, undefined, this.revision);
  }

  /**
   * The event that ends the record of this revision, after which the store is at `version`. It reads as
   * the outcomes of calls 1 and 2, of which the sender knows none, so it replaces the last stamp whole.
   */
  createStamp(revision: number, version: number): Handled {
    return ['handled', STAMP_SENDER, revision, 0, 2, [this.#newPosition(revision), `${version}`]];
  }

  /** Takes the first record of a checkpoint, which replaces the state with that of `version`. */
  restart(events: readonly Event[], serial: number, version: number): void {
    this.receipts = new Receipts(serial - 1);
    for (const event of events) this.receipts.apply(event);
    const [position, stampedVersion] = this.receipts.get(STAMP_SENDER)?.outcomes ?? [];
    this.isStamped = position !== undefined;
    this.logId = position ? logIdOf(position) : shortId();
    this.revision = serial;
    // A release that knows no stamps may have made commits since, and has repeated the old stamp.
    const isCurrent = stampedVersion === `${version}`;
    if (this.#isKept) this.add(undefined, isCurrent ? position : undefined, serial);
  }

  /** Takes a record that follows the checkpoint. */
  read(events: readonly Event[], serial: number): void {
    for (const event of events) this.receipts.apply(event);
    const last = events.at(-1);
    const position = last && positionIn(last);
    if (last && (position || this.#isKept)) {
      const changes = events.filter(([type]) => type !== 'handled' && type !== 'forgotten');
      return void this.add(JSON.stringify(changes).slice(1, -1), position, serial);
    }
    this.revision = Math.max(this.revision, serial);
    this.receipts.trim(serial);
  }

  /**
   * Adds an entry, after its receipts have been applied. With no `text` the earlier entries are dropped,
   * so every client needs a snapshot. With no `stamp` it gets a position that no other process knows.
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

  get #isKept(): boolean {
    return this.isStamped || this.#entries.length > 0;
  }

  #newPosition(revision: number): string {
    return `${this.logId}.${revision}.${shortId()}`;
  }
}

/** Returns `undefined` unless the event is a stamp. */
export function positionIn(event: Event): string | undefined {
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

/** 64 random bits, since every frame carries two of these. */
function shortId(): string {
  return randomId(2).replace('-', '');
}
