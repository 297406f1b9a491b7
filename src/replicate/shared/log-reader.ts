import { corrupt } from '../../sync/errors.js';
import type { Event } from '../../sync/events.js';
import { headOf, type StoredRecords, unframe } from '../../sync/records.js';
import { TidelogError } from '../../util/errors.js';
import type { Replica } from '../replica.js';
import { Receipts } from './receipts.js';

const LEAST_TO_COMPACT = 1_000_000;

export interface Reader {
  /** Whether it has stopped, which a subscriber may cause between two commits. */
  isClosed(): boolean;
  /** The store shows all that the receipts tell of. A new writer's first record is empty. */
  onProgress(isNewWriter: boolean): void;
}

/** A peer's position in the shared log. Every peer, the writer too, moves its store only by this. */
export class Tail {
  revision = 0;
  receipts = new Receipts();
  readonly #replica: Replica;
  readonly #reader: Reader;
  #checksum = '';
  #appVersion: number | undefined;
  /** The last record of the checkpoint, and whether the store was already at that state. */
  #checkpointEnd = 0;
  #isRepeat = false;
  #checkpointLength = 0;
  #appendedLength = 0;
  #leastToCompact = LEAST_TO_COMPACT;

  constructor(replica: Replica, reader: Reader) {
    this.#replica = replica;
    this.#reader = reader;
  }

  get needsCheckpoint(): boolean {
    return this.#appendedLength > Math.max(this.#leastToCompact, this.#checkpointLength);
  }

  postponeCheckpoint(): void {
    this.#leastToCompact = Math.max(LEAST_TO_COMPACT, this.#appendedLength * 2);
  }

  /** Takes all that the storage has. */
  catchUp({ revision, records }: StoredRecords, revisionAtRequest: number): void {
    if (revision < revisionAtRequest) throw takenBack();
    const isWhole = this.take(records) && this.revision >= revision;
    if (!isWhole && !this.#reader.isClosed()) throw corrupt('a record is missing');
  }

  /** Gives `false` at a gap. It throws if the store cannot follow. */
  take(records: readonly string[]): boolean {
    let isCatchingUp = false;
    for (const record of records) {
      if (this.#reader.isClosed()) return true;
      const { serial, checksum } = headOf(record);
      if (serial === this.revision && checksum !== this.#checksum) throw takenBack();
      if (serial <= this.revision) continue;
      const isNext = serial === this.revision + 1;
      const isSkipped = isNext && this.#isRepeat && serial <= this.#checkpointEnd;
      const events = isSkipped ? [] : unframe(record).events;
      if (events[0]?.[0] === 'start') {
        this.#begin(
          events[0],
          serial,
          isNext && this.revision > 0 && events[1]?.[0] === 'forgotten',
        );
        isCatchingUp ||= !this.#isRepeat;
      } else if (!isNext || this.revision === 0) {
        if (isCatchingUp) throw corrupt('a record is missing');
        return false;
      }
      const isInCheckpoint = serial <= this.#checkpointEnd;
      if (isInCheckpoint) this.#checkpointLength += record.length;
      else this.#appendedLength += record.length;
      if (!(isInCheckpoint && this.#isRepeat)) this.#apply(events);
      this.revision = serial;
      this.#checksum = checksum;
      if (!isInCheckpoint) this.receipts.trim(serial);
      if (!isCatchingUp) this.#show(events.length === 0 && !isInCheckpoint);
    }
    if (this.revision < this.#checkpointEnd) throw corrupt('its checkpoint is cut short');
    if (isCatchingUp) this.#show(true);
    return true;
  }

  /** A peer's checkpoint of the state that this one has is a repeat, and is not read. */
  #begin(
    [, , appVersion, records]: Extract<Event, { 0: 'start' }>,
    serial: number,
    isRepeat: boolean,
  ): void {
    this.#appVersion ??= appVersion;
    if (appVersion !== this.#appVersion) {
      throw new TidelogError(
        'STORAGE',
        `Storage: it has been migrated to version ${appVersion}. Start the newer program.`,
      );
    }
    this.#isRepeat = isRepeat;
    this.#checkpointEnd = serial + records - 1;
    this.#checkpointLength = 0;
    this.#appendedLength = 0;
    this.#leastToCompact = LEAST_TO_COMPACT;
    if (!isRepeat) this.receipts = new Receipts(serial - 1);
  }

  #apply(events: readonly Event[]): void {
    for (const event of events) {
      if (this.#reader.isClosed()) return;
      this.#replica.apply(event);
      this.receipts.apply(event);
    }
  }

  #show(isNewWriter: boolean): void {
    if (this.#reader.isClosed()) return;
    this.#replica.settle();
    this.#reader.onProgress(isNewWriter);
  }
}

function takenBack(): TidelogError {
  return new TidelogError(
    'STORAGE',
    'Storage: it has lost commits that it had confirmed, and that this store shows. ' +
      'Start again with a new store.',
  );
}
