/**
 * The events of format 1, which storage keeps and replicas receive. docs/format.md specifies them.
 *
 * An event is a JSON array. A change names its entry by index, and leaves out what the reader can
 * look up in its own state, such as the previous value. So events must be applied in order, to
 * exactly the state that they were made from.
 *
 * This file also estimates waste: the stored characters that a checkpoint would no longer need,
 * such as an overwritten value. Storage is compacted once there is enough of it.
 */
import type { Change } from '../store/change.js';
import type { CommitRecord, Meta } from '../store/commit.js';
import type { Types } from '../store/types.js';
import { type Entries, type Entry, entryAt, isKeyed } from '../tree/entries.js';
import { describe } from '../util/errors.js';
import { decode, encode, estimateLength } from './codec.js';
import type { CommitTarget } from './destination.js';

export type EncodedChange =
  | ['add', index: number, entry: unknown]
  | ['update', index: number, value: unknown]
  | ['remove', index: number]
  | ['move', from: number, to: number];

export type CommitEvent = [
  'commit',
  version: number,
  time: number,
  meta: Meta,
  batches: [name: string, changes: EncodedChange[]][],
];

export type LogEvent =
  /** Opens a checkpoint, which takes `records` records. */
  | ['start', version: number, appVersion: number, records: number]
  /** Creates an empty collection. Its shape is `null` if it was migrated without being declared. */
  | ['declare', name: string, shape: string | null, version: number, lastKey: number]
  | ['fill', name: string, entries: unknown[]]
  | ['drop', name: string]
  | CommitEvent
  /** The last two events carry the receipts of remote calls (see receipts.ts), and change no state. */
  | ['handled', sender: string, revision: number, known: number, last: number, outcomes: string[]]
  | ['forgotten', revision: number];

/** The approximate length of an event's text and of a change's, without names and items. */
const EVENT_OVERHEAD = 35;
const CHANGE_OVERHEAD = 15;

/** Returns the JSON text of a commit's event. */
export function commitEvent({
  version,
  time,
  meta,
  batches,
}: Pick<CommitRecord, 'version' | 'time' | 'meta' | 'batches'>): string {
  const written = batches.map(
    ({ actor, changes }) =>
      `[${JSON.stringify(actor.name)},[${changes.map((change) => encodeChange(change, actor.types)).join()}]]`,
  );
  return `["commit",${version},${time},${JSON.stringify(meta ?? {})},[${written.join()}]]`;
}

function encodeChange(change: Change, types: Types): string {
  switch (change.type) {
    case 'add':
      return `["add",${change.index},${encodeEntry(change, types)}]`;
    case 'update':
      return `["update",${change.index},${encode(change.value, types)}]`;
    case 'remove':
      return `["remove",${change.index}]`;
    case 'move':
      return `["move",${change.from},${change.to}]`;
  }
}

export function dropEvent(name: string): string {
  return JSON.stringify(['drop', name] satisfies LogEvent);
}

export function encodeEntry({ key, value }: Entry, types: Types): string {
  return encode([key, value], types);
}

export function decodeEntry(encoded: unknown, types: Types): Entry {
  const [key, value] = decode(encoded, types) as [unknown, unknown];
  return { key, value };
}

/** Estimates the waste of a commit's event, not counting its changes. */
export function commitWaste(meta: Meta | undefined, names: readonly string[]): number {
  const text = (meta?.label ?? '') + (meta?.origin ?? '') + names.join();
  return EVENT_OVERHEAD + estimateLength(text, []) + names.length * 6;
}

/** Estimates the waste of a `drop`: its own event, and the `declare` that it cancels. */
export function dropWaste(name: string): number {
  return 2 * (EVENT_OVERHEAD + estimateLength(name, []));
}

/** Estimates the waste of changes: their own overhead, and the keys and values that they remove. */
export function changesWaste(changes: readonly Change[], types: Types): number {
  let waste = changes.length * CHANGE_OVERHEAD;
  for (const change of changes) {
    if ('previous' in change) waste += estimateLength(change.previous, types);
    if (change.type === 'remove') waste += estimateLength(change.key, types);
  }
  return waste;
}

/** Decodes changes and applies them. Throws if one does not fit the state. */
export function applyEncoded(
  target: CommitTarget,
  encoded: readonly EncodedChange[],
  types: Types,
): void {
  // Decoding an addition reads no entry, so consecutive additions are applied together.
  let added: Change[] = [];
  for (const change of encoded) {
    if (change[0] === 'add') {
      const [type, index, entry] = change;
      checkIndex(index, target.state.size + added.length + 1);
      const { key, value } = decodeEntry(entry, types);
      const { state } = target;
      if (isKeyed(state) && state.has(key))
        throw new Error(`the key ${describe(key)} is added twice`);
      added.push({ type, index, key, value });
      continue;
    }
    target.apply(added);
    added = [];
    target.apply([decodeChange(change, target.state, types)]);
  }
  target.apply(added);
}

function decodeChange(
  change: Exclude<EncodedChange, { 0: 'add' }>,
  state: Entries,
  types: Types,
): Change {
  const index = change[1];
  checkIndex(index, state.size);
  const { key, value } = entryAt(state, index) as Entry;
  if (change[0] === 'remove') return { type: 'remove', index, key, previous: value };
  if (change[0] === 'update') {
    return { type: 'update', index, key, value: decode(change[2], types), previous: value };
  }
  checkIndex(change[2], state.size);
  return { type: 'move', from: index, to: change[2], key, value };
}

export function checkIndex(index: number, limit: number): void {
  if (index >= limit) throw new Error(`index ${index} is out of range`);
}
