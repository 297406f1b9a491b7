/**
 * Encodes and verifies records, the strings that a back end stores. A record is `tidelog <format>
 * <checksum> <serial> <events>`, as docs/format.md specifies.
 *
 * A log is the records of one checkpoint, followed by those appended since. Their serials are
 * consecutive, and the last one equals the back end's revision.
 */
import type { Types } from '../store/types.js';
import { runNow, type Work } from '../util/slices.js';
import { holdsInstance } from './codec.js';
import { corrupt, orCorrupt, tooNew } from './errors.js';
import type { LogEvent } from './events.js';
import { StoredState } from './stored-state.js';
import { parseEvents } from './validation.js';

/** The format of the back ends' layouts, and of a record without instances of the store's types. */
export const FORMAT = 1;
/**
 * The format of a record with such instances. The first release rejects it as too new, where it
 * would have reported format 1 as damaged.
 */
const FORMAT_WITH_TYPES = 2;

/** What a back end holds. */
export interface StoredRecords {
  /** How many records have ever been written to it: 0 if it is empty. */
  readonly revision: number;
  /** The records of the last checkpoint, then the appended ones, in order. */
  readonly records: readonly string[];
}

export function isEmpty({ revision, records }: StoredRecords): boolean {
  return revision === 0 && records.length === 0;
}

const FNV_SEED = 0x811c9dc5;
/** How many characters to hash between two pauses. */
const HASHED_AT_ONCE = 500_000;

/** FNV-1a over UTF-16 code units. It detects accidental damage, not tampering. */
function fnv1a(text: string, start: number, end: number, seed: number): number {
  let hash = seed | 0;
  for (let index = start; index < end; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return hash;
}

export function checksum(text: string): string {
  return runNow(checksumFrom(text, 0));
}

/** Builds a record from the texts of events. `serial` is the revision after writing it. */
export function encodeRecord(serial: number, events: readonly string[]): string {
  return runNow(encodeInSlices(serial, events));
}

/** Like `encodeRecord`, but it can pause. */
export function* encodeInSlices(serial: number, events: readonly string[]): Work<string> {
  const body = `${serial} [${events.join()}]`;
  const format = holdsInstance(body) ? FORMAT_WITH_TYPES : FORMAT;
  return `tidelog ${format} ${yield* checksumFrom(body, 0)} ${body}`;
}

function* checksumFrom(text: string, first: number): Work<string> {
  let hash = FNV_SEED;
  for (let start = first; start < text.length; start += HASHED_AT_ONCE) {
    if (start > first) yield;
    hash = fnv1a(text, start, Math.min(start + HASHED_AT_ONCE, text.length), hash);
  }
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** Reads the header fields that identify a record, without verifying it or parsing its events. */
export function recordHeader(record: string): {
  serial: number;
  checksum: string;
  isStart: boolean;
} {
  const sumAt = record.indexOf(' ', 'tidelog '.length) + 1;
  const serialAt = record.indexOf(' ', sumAt) + 1;
  const eventsAt = record.indexOf(' ', serialAt) + 1;
  return {
    serial: eventsAt > 0 ? Number(record.slice(serialAt, eventsAt - 1)) : Number.NaN,
    checksum: record.slice(sumAt, serialAt - 1),
    isStart: record.startsWith('[["start"', eventsAt),
  };
}

/** Returns the text of a record's events. Throws if it is damaged, or its format is unknown. */
export function* verifyRecord(record: unknown): Work<string> {
  const head = typeof record === 'string' && /^tidelog (\d+) (?:(\w{8}) (\d+ ))?/.exec(record);
  if (!head) throw corrupt('it holds something that tidelog did not write');
  const [{ length }, format, sum, serial = ''] = head;
  if (Number(format) > FORMAT_WITH_TYPES) throw tooNew('format', Number(format), FORMAT_WITH_TYPES);
  const text = head.input;
  const actual = yield* checksumFrom(text, length - serial.length);
  if (Number(format) >= FORMAT && sum === actual) return text.slice(length);
  throw corrupt('a record does not match its checksum');
}

export function* decodeRecord(record: unknown): Work<LogEvent[]> {
  return yield* orCorrupt(parseEvents(yield* verifyRecord(record)));
}

/** Replays a whole log into a state. Returns `undefined` if the storage is empty. */
export function* readState(stored: StoredRecords, types: Types): Work<StoredState | undefined> {
  if (isEmpty(stored)) return undefined;
  const { revision, records } = stored;
  if (records.length === 0) throw corrupt('its records are missing');
  const state = new StoredState(types);
  for (const [index, record] of records.entries()) {
    const events = yield* decodeRecord(record);
    if (recordHeader(record).serial !== revision - records.length + index + 1) {
      throw corrupt('a record is missing');
    }
    if (index === 0 && events[0]?.[0] !== 'start') throw corrupt('its checkpoint is missing');
    for (const event of events) {
      yield* orCorrupt(state.apply(event));
      yield;
    }
  }
  return state;
}

/**
 * Returns the records of a checkpoint that is to be written at revision `expected`. The events in
 * `extras` go into its first record.
 */
export function* checkpointOf(
  state: StoredState,
  expected: number,
  extras: readonly string[] = [],
): Work<string[]> {
  const records = [''];
  for (const event of state.events()) {
    records.push(encodeRecord(expected + records.length + 1, [event]));
    yield;
  }
  records[0] = encodeRecord(expected + 1, [state.startEvent(records.length), ...extras]);
  return records;
}

/** Returns the total number of characters. */
export function totalLength(texts: readonly string[]): number {
  return texts.reduce((sum, { length }) => sum + length, 0);
}
