/**
 * Applies the records of the shared log to a peer's store, and tracks the peer's position in it.
 *
 * - Every peer changes its confirmed state only through this reader. That includes the writer, so
 *   no peer shows a commit as confirmed before it is durable.
 * - Records are applied strictly in order. Only a checkpoint can bridge a gap.
 * - A checkpoint with a new state, and the records after it, are staged until `show` is called.
 */
import type { EventApplier } from '../../sync/applier.js';
import { corrupt } from '../../sync/errors.js';
import type { LogEvent } from '../../sync/events.js';
import { Journal } from '../../sync/journal.js';
import type { Receipts } from '../../sync/receipts.js';
import { decodeRecord, recordHeader, type StoredRecords } from '../../sync/records.js';
import { TidelogError } from '../../util/errors.js';
import type { Work } from '../../util/slices.js';
import type { Replica } from '../replica.js';

export class LogReader {
  /** The serial of the last record that has been read. */
  revision = 0;
  readonly journal = new Journal();
  /** The length of the last checkpoint, and that of the records after it, in characters. */
  checkpointLength = 0;
  appendedLength = 0;
  /** The serial of that checkpoint's last record. */
  checkpointEnd = 0;
  readonly #replica: Replica;
  readonly #applier: EventApplier;
  readonly #onProgress: (isNewWriter: boolean) => void;
  #checksum = '';
  #appVersion: number | undefined;
  /** Whether the last checkpoint only repeats the state that the store already had. */
  #isRepeat = false;
  /** Whether it has read a checkpoint that the store does not show yet. */
  #isCatchingUp = false;
  /** The record that this peer is appending, which need not be parsed a second time. */
  #own: { record: string; events: LogEvent[] } | undefined;

  /** `onProgress` is called whenever the store has all the commits that the receipts refer to. */
  constructor(replica: Replica, onProgress: (isNewWriter: boolean) => void) {
    this.#replica = replica;
    this.#applier = replica.applier;
    this.#onProgress = onProgress;
  }

  get receipts(): Receipts {
    return this.journal.receipts;
  }

  /** The application's version of the data, once a checkpoint has been read. */
  get appVersion(): number | undefined {
    return this.#appVersion;
  }

  /** Supplies the events of a record that this peer is about to append. */
  expect(record: string, events: LogEvent[]): void {
    this.#own = { record, events };
  }

  /**
   * Reads the result of a load, and throws if the storage has lost records. Call `show` afterwards.
   */
  *catchUp({ revision, records }: StoredRecords, revisionAtRequest: number): Work {
    if (revision < revisionAtRequest) throw lostCommits();
    const isWhole = (yield* this.read(records)) && this.revision >= revision;
    if (!isWhole) throw corrupt('a record is missing');
  }

  /**
   * Reads consecutive records. Returns `false` at a gap, and throws if one cannot be applied. Call
   * `show` afterwards.
   */
  *read(records: readonly string[]): Work<boolean> {
    for (const record of records) {
      const { serial, checksum } = recordHeader(record);
      if (serial === this.revision && checksum !== this.#checksum) throw lostCommits();
      if (serial <= this.revision) continue;
      const isNext = serial === this.revision + 1 && this.revision > 0;
      const isSkipped = isNext && this.#isRepeat && serial <= this.checkpointEnd;
      const events = isSkipped ? [] : yield* this.#eventsOf(record);
      if (events[0]?.[0] === 'start') {
        this.#begin(events[0], serial, isNext && events[1]?.[0] === 'forgotten');
      } else if (!isNext) {
        if (this.#isCatchingUp) throw corrupt('a record is missing');
        return false;
      }
      const isInCheckpoint = serial <= this.checkpointEnd;
      if (isInCheckpoint) this.checkpointLength += record.length;
      else this.appendedLength += record.length;
      if (!(isInCheckpoint && this.#isRepeat)) {
        yield* this.#applier.apply(events);
        if (!this.#isCatchingUp) yield* this.#applier.settle();
        if (!isInCheckpoint) this.journal.read(events, serial);
        else if (events[0]?.[0] === 'start') this.journal.restart(events, serial, events[0][1]);
      }
      this.revision = serial;
      this.#checksum = checksum;
      // A new writer's first record is empty.
      if (!this.#isCatchingUp) this.#onProgress(events.length === 0 && !isInCheckpoint);
      yield;
    }
    if (this.revision < this.checkpointEnd) throw corrupt('its checkpoint is cut short');
    yield* this.#applier.prepare();
    return true;
  }

  /**
   * Resets the store to the staged checkpoint, if there is one. An optimistic store then rebases,
   * once for all the records.
   */
  show(): void {
    if (this.#isCatchingUp) {
      this.#isCatchingUp = false;
      this.#applier.show();
      this.#onProgress(true);
    }
    this.#replica.optimisticRole?.showNews();
  }

  *#eventsOf(record: string): Work<LogEvent[]> {
    const own = this.#own;
    this.#own = undefined;
    return own?.record === record ? own.events : yield* decodeRecord(record);
  }

  /**
   * Starts a checkpoint. `isRepeat` means that a peer made it from the very state that this store
   * has, so its content can be skipped.
   */
  #begin(
    [, , appVersion, records]: Extract<LogEvent, { 0: 'start' }>,
    serial: number,
    isRepeat: boolean,
  ): void {
    this.#appVersion ??= appVersion;
    if (appVersion !== this.#appVersion) {
      throw new TidelogError(
        'STORAGE',
        `Storage: it has been migrated to version ${appVersion}. Reload the page, or start the newer program.`,
      );
    }
    this.#isRepeat = isRepeat;
    this.#isCatchingUp ||= !isRepeat;
    this.checkpointEnd = serial + records - 1;
    this.checkpointLength = 0;
    this.appendedLength = 0;
  }
}

function lostCommits(): TidelogError {
  return new TidelogError(
    'STORAGE',
    'Storage: it has lost commits that it had confirmed, and that this store shows. ' +
      'Start again with a new store.',
  );
}
