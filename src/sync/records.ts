/** The strings that a back end keeps: `tidelog <format> <checksum> <serial> <events>`. */

import { nextTask } from '../util/tasks.js';
import { corrupt, orCorrupt, tooNew } from './errors.js';
import { type Event, parseEvents } from './events.js';
import { StoredState } from './stored-state.js';

export const FORMAT = 1;

/** What a back end holds. */
export interface StoredRecords {
  /** How many records have ever been written to it: 0 if it is empty. */
  readonly revision: number;
  /** Those of the last checkpoint, then the appended ones, in order. */
  readonly records: readonly string[];
}

export interface Unframed {
  /** The revision that writing it led to. */
  readonly serial: number;
  readonly events: readonly Event[];
}

/** FNV-1a, over UTF-16 code units. It is there to notice damage, not tampering. */
function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return (hash >>> 0).toString(16).padStart(8, '0');
}

export function frame(serial: number, events: readonly string[]): string {
  const body = `${serial} [${events.join()}]`;
  return `tidelog ${FORMAT} ${checksum(body)} ${body}`;
}

/** Its checksum and serial, which tell one record from another without reading it. */
export function headOf(record: string): { serial: number; checksum: string } {
  const [, , checksum = '', serial] = record.slice(0, 50).split(' ');
  return { serial: Number(serial), checksum };
}

export function unframe(record: unknown): Unframed {
  const { serial, body } = verify(record);
  return { serial, events: orCorrupt(() => parseEvents(body)) };
}

/** Throws unless it is an undamaged record of this format. */
export function verify(record: unknown): { serial: number; body: string } {
  const head = typeof record === 'string' && /^tidelog (\d+) (?:(\w{8}) ((\d+) ))?/.exec(record);
  if (!head) throw corrupt('it holds something that tidelog did not write');
  const [{ length }, format, sum, numbering = '', serial] = head;
  if (Number(format) > FORMAT) throw tooNew('format', Number(format), FORMAT);
  if (Number(format) !== FORMAT || sum !== checksum(head.input.slice(length - numbering.length))) {
    throw corrupt('a record does not match its checksum');
  }
  return { serial: Number(serial), body: head.input.slice(length) };
}

/** Gives `undefined` for empty storage. */
export function readImage({ revision, records }: StoredRecords): StoredState | undefined {
  if (revision === 0 && records.length === 0) return undefined;
  if (records.length === 0) throw corrupt('its records are missing');
  const image = new StoredState();
  records.forEach((record, index) => {
    const { serial, events } = unframe(record);
    if (serial !== revision - records.length + index + 1) throw corrupt('a record is missing');
    if (index === 0 && events[0]?.[0] !== 'start') throw corrupt('its checkpoint is missing');
    orCorrupt(() => {
      for (const event of events) image.apply(event);
    });
  });
  return image;
}

/** A checkpoint to write at revision `expected`, with `extras` in its first record. It yields. */
export async function checkpointOf(
  image: StoredState,
  expected: number,
  extras: readonly string[] = [],
): Promise<string[]> {
  const records = [''];
  for (const event of image.events()) {
    records.push(frame(expected + records.length + 1, [event]));
    if (event.length > 100_000) await nextTask();
  }
  records[0] = frame(expected + 1, [image.startEvent(records.length), ...extras]);
  return records;
}

export function lengthOf(records: readonly string[]): number {
  return records.reduce((sum, { length }) => sum + length, 0);
}

const LEAST_WASTE = 64_000;

/** Waste is at least half of what a checkpoint replaces, so that costs each write O(1), amortised. */
export function isWasteful(waste: number, length: number): boolean {
  return waste > Math.max(LEAST_WASTE, length / 2);
}
