/**
 * Everything that a peer writes to the shared log. While the peer is elected, that is a record for
 * the calls that it receives, and a checkpoint now and then. Any peer may also store the schema
 * defaults that it filled in on loading.
 *
 * Each step starts with the store at the end of the log, and its write succeeds only if the log
 * still ends there.
 */
import type { StorageBackend } from '../../persist/backend.js';
import type { LogEvent } from '../../sync/events.js';
import type { Journal } from '../../sync/journal.js';
import { checkpointOf, encodeInSlices, encodeRecord } from '../../sync/records.js';
import type { StoredState } from '../../sync/stored-state.js';
import { checkFit, parseEvents } from '../../sync/validation.js';
import { TidelogError } from '../../util/errors.js';
import { runInSlices, runNow, type Work } from '../../util/slices.js';
import { type NewsCommit, RecentCommits } from '../edits/recent-commits.js';
import type { Replica } from '../replica.js';
import { Inbox } from './inbox.js';
import type { LogReader } from './log-reader.js';
import { type Built, type Declared, RecordBuilder } from './record-builder.js';

const MIN_LENGTH_TO_COMPACT = 1_000_000;
/**
 * A peer that is not elected races the writer to store its defaults. After losing this often, it
 * waits until it is elected.
 */
const MAX_LOST_RACES = 3;

export class LogAppender {
  readonly inbox = new Inbox();
  readonly #replica: Replica;
  readonly #reader: LogReader;
  readonly #backend: StorageBackend;
  readonly #onWritten: (records: readonly string[]) => void;
  readonly #declared = new Set<Declared>();
  /**
   * An elected peer becomes the writer by appending an empty record. That makes any append of the
   * previous writer fail, and tells every peer to resend its calls.
   */
  #role: 'reader' | 'elected' | 'writer' = 'reader';
  /**
   * Delays the retry of a failed checkpoint: while the last checkpoint still ends at
   * `checkpointEnd`, none is tried until the appended records exceed `length`.
   */
  #postponed = { checkpointEnd: 0, length: 0 };
  /** A new writer answers the waiting calls before it compacts, as a checkpoint may take long. */
  #hasRunCalls = false;
  #lostRaces = 0;
  /** Kept from the first submission on, for as long as this peer is elected. */
  #recent: RecentCommits | undefined;

  /** `onWritten` gets the records of each write, or none if another peer wrote first. */
  constructor(
    replica: Replica,
    reader: LogReader,
    backend: StorageBackend,
    onWritten: (records: readonly string[]) => void,
  ) {
    this.#replica = replica;
    this.#reader = reader;
    this.#backend = backend;
    this.#onWritten = onWritten;
  }

  get isElected(): boolean {
    return this.#role !== 'reader';
  }

  set isElected(isElected: boolean) {
    this.#role = isElected ? 'elected' : 'reader';
    this.inbox.clear();
    this.#recent?.stop();
    this.#recent = undefined;
  }

  get isWriter(): boolean {
    return this.#role === 'writer';
  }

  get hasDefaultsToStore(): boolean {
    const mayTry = this.isElected || this.#lostRaces < MAX_LOST_RACES;
    return mayTry && this.#replica.binding.withNewDefaults.size > 0;
  }

  /** Returns the most urgent thing to write, if there is any. */
  nextStep(): (() => Promise<void>) | undefined {
    if (this.#role === 'elected') return () => this.#fence();
    if (this.hasDefaultsToStore) return () => this.#storeDefaults();
    if (this.#role === 'reader') return undefined;
    if (this.#needsCheckpoint) return () => this.#checkpoint();
    const hasWork = this.inbox.batches.length + this.#replica.binding.unstored.size > 0;
    return hasWork ? () => this.#runCalls() : undefined;
  }

  get #needsCheckpoint(): boolean {
    const { appendedLength, checkpointLength, checkpointEnd } = this.#reader;
    const postponed = this.#postponed.checkpointEnd === checkpointEnd ? this.#postponed.length : 0;
    const limit = Math.max(MIN_LENGTH_TO_COMPACT, checkpointLength, postponed);
    return this.#hasRunCalls && appendedLength > limit;
  }

  async #fence(): Promise<void> {
    this.#hasRunCalls = false;
    if ((await this.#append([])) && this.#role === 'elected') this.#role = 'writer';
  }

  async #runCalls(): Promise<void> {
    const { journal, receipts, revision } = this.#reader;
    for (const one of this.#declared) {
      if (one.number <= (receipts.get(one.sender)?.last ?? 0)) this.#declared.delete(one);
    }
    const { batches } = this.inbox;
    const { destination } = this.#replica.binding;
    const commitsSince = (base: number): NewsCommit[] | undefined => {
      this.#recent ??= new RecentCommits(destination);
      return this.#recent.since(base);
    };
    const build = (): Built =>
      new RecordBuilder(this.#replica, { journal, declared: this.#declared, commitsSince }).build(
        batches,
        revision + 1,
      );
    const first = build();
    const { events, consumed } = first.needsConfirmedViews ? destination.whileShown(build) : first;
    const done = batches.slice(0, consumed);
    if (events.length > 0 && !(await this.#append(events))) return;
    this.inbox.remove(done);
    this.#hasRunCalls = true;
  }

  /**
   * Declaring a collection again replaces its entries, so every peer takes on the same defaults.
   */
  async #storeDefaults(): Promise<void> {
    const { binding } = this.#replica;
    const { journal, revision } = this.#reader;
    const state = binding.captureOnly(binding.withNewDefaults);
    const record = await runInSlices(declarationsRecord(state, revision + 1, journal));
    const isWritten = await this.#backend.append(record, revision);
    this.#lostRaces = isWritten ? 0 : this.#lostRaces + 1;
    this.#onWritten(isWritten ? [record] : []);
  }

  /** A record that no reader could apply would corrupt the log for good, so it is checked first. */
  async #append(texts: readonly string[]): Promise<boolean> {
    const { revision } = this.#reader;
    const record = encodeRecord(revision + 1, texts);
    const events = this.#check(texts);
    this.#reader.expect(record, events);
    const isWritten = await this.#backend.append(record, revision);
    this.#onWritten(isWritten ? [record] : []);
    return isWritten;
  }

  #check(texts: readonly string[]): LogEvent[] {
    try {
      const { binding } = this.#replica;
      const events = runNow(parseEvents(`[${texts.join()}]`));
      checkFit(events, binding.destination.version, (name) => binding.storedSize(name));
      return events;
    } catch (cause) {
      throw new TidelogError(
        'CORRUPT',
        `share: a record was not written, since no peer could have read it (${String(cause)}). ` +
          'The storage is intact.',
        { cause },
      );
    }
  }

  async #checkpoint(): Promise<void> {
    const { revision, receipts, checkpointEnd, appendedLength } = this.#reader;
    // If this checkpoint fails, the next waits until the appended records have doubled. The storage
    // may have room or time for commits, but not for a second copy of everything. A checkpoint that
    // succeeds changes `checkpointEnd`, which cancels the delay.
    this.#postponed = { checkpointEnd, length: appendedLength * 2 };
    const state = this.#replica.binding.captureStored();
    const records = await runInSlices(checkpointOf(state, revision, receipts.events()));
    this.#onWritten((await this.#backend.checkpoint(records, revision)) ? records : []);
  }
}

function* declarationsRecord(state: StoredState, serial: number, journal: Journal): Work<string> {
  const events: string[] = [];
  for (const event of state.events()) {
    events.push(event);
    yield;
  }
  if (journal.isStamped) events.push(JSON.stringify(journal.createStamp(serial, state.version)));
  return yield* encodeInSlices(serial, events);
}
