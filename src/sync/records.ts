/** The strings that a back end keeps: `tidelog <format> <checksum> <serial> <events>`. */
import type { Types } from '../store/types.js';
import { runNow, type Work } from '../util/slices.js';
import { holdsInstance } from './codec.js';
import { corrupt, orCorrupt, tooNew } from './errors.js';
import type { Event } from './events.js';
import { StoredState } from './stored-state.js';
import { parseEvents } from './validation.js';

/** Of the back ends' layouts, and of each record that needs none of a store's types. */
export const FORMAT = 1;
/** The first release would take a record that needs them for a damaged one. */
const FORMAT_WITH_TYPES = 2;

/** What a back end holds. */
export interface StoredRecords {
  /** How many records have ever been written to it: 0 if it is empty. */
  readonly revision: number;
  /** Those of the last checkpoint, then the appended ones, in order. */
  readonly records: readonly string[];
}

export function isEmpty({ revision, records }: StoredRecords): boolean {
  return revision === 0 && records.length === 0;
}

const FNV_SEED = 0x811c9dc5;
/** How many characters to hash between two pauses. */
const HASHED_AT_ONCE = 500_000;

/** FNV-1a, over UTF-16 code units. It is there to notice damage, not tampering. */
function hashOf(text: string, start: number, end: number, seed: number): number {
  let hash = seed | 0;
  for (let index = start; index < end; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return hash;
}

export function checksum(text: string): string {
  return runNow(checksumFrom(text, 0));
}

/** `serial` is the revision that writing it leads to. */
export function encodeRecord(serial: number, events: readonly string[]): string {
  return runNow(encodeInSlices(serial, events));
}

export function* encodeInSlices(serial: number, events: readonly string[]): Work<string> {
  const body = `${serial} [${events.join()}]`;
  const format = holdsInstance(body) ? FORMAT_WITH_TYPES : FORMAT;
  return `tidelog ${format} ${yield* checksumFrom(body, 0)} ${body}`;
}

function* checksumFrom(text: string, first: number): Work<string> {
  let hash = FNV_SEED;
  for (let start = first; start < text.length; start += HASHED_AT_ONCE) {
    if (start > first) yield;
    hash = hashOf(text, start, Math.min(start + HASHED_AT_ONCE, text.length), hash);
  }
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** What tells one record from another, without reading or checking it. */
export function headOf(record: string): { serial: number; checksum: string; isStart: boolean } {
  const sumAt = record.indexOf(' ', 'tidelog '.length) + 1;
  const serialAt = record.indexOf(' ', sumAt) + 1;
  const eventsAt = record.indexOf(' ', serialAt) + 1;
  return {
    serial: eventsAt > 0 ? Number(record.slice(serialAt, eventsAt - 1)) : Number.NaN,
    checksum: record.slice(sumAt, serialAt - 1),
    isStart: record.startsWith('[["start"', eventsAt),
  };
}

/** Returns the text of its events. It throws unless it is an undamaged record of a known format. */
export function* verify(record: unknown): Work<string> {
  const head = typeof record === 'string' && /^tidelog (\d+) (?:(\w{8}) (\d+ ))?/.exec(record);
  if (!head) throw corrupt('it holds something that tidelog did not write');
  const [{ length }, format, sum, serial = ''] = head;
  if (Number(format) > FORMAT_WITH_TYPES) throw tooNew('format', Number(format), FORMAT_WITH_TYPES);
  const text = head.input;
  const actual = yield* checksumFrom(text, length - serial.length);
  if (Number(format) >= FORMAT && sum === actual) return text.slice(length);
  throw corrupt('a record does not match its checksum');
}

export function* decodeRecord(record: unknown): Work<Event[]> {
  return yield* orCorrupt(parseEvents(yield* verify(record)));
}

/** Returns `undefined` for empty storage. */
export function* readState(stored: StoredRecords, types: Types): Work<StoredState | undefined> {
  if (isEmpty(stored)) return undefined;
  const { revision, records } = stored;
  if (records.length === 0) throw corrupt('its records are missing');
  const state = new StoredState(types);
  for (const [index, record] of records.entries()) {
    const events = yield* decodeRecord(record);
    if (headOf(record).serial !== revision - records.length + index + 1) {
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

/** The records of a checkpoint to write at revision `expected`, with `extras` in the first. */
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

export function lengthOf(texts: readonly string[]): number {
  return texts.reduce((sum, { length }) => sum + length, 0);
}
