/**
 * The events of format 1, which storage keeps and replicas receive. Each is JSON. A change is
 * written by position, with nothing that the state before it already tells.
 */
import type { Change } from '../store/change.js';
import type { CommitRecord, Meta } from '../store/commit.js';
import type { Types } from '../store/types.js';
import { type Entries, type Entry, entryAt, isKeyed } from '../tree/entries.js';
import { describe } from '../util/errors.js';
import { decode, encode, weigh } from './codec.js';
import type { Draft } from './destination.js';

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

export type Event =
  /** Opens a checkpoint, which takes `records` records. */
  | ['start', version: number, appVersion: number, records: number]
  /** A collection, empty so far. A migration leaves the shape open where it cannot know it. */
  | ['declare', name: string, shape: string | null, version: number, lastKey: number]
  | ['fill', name: string, entries: unknown[]]
  | ['drop', name: string]
  | CommitEvent
  /** The last two are the receipts of `share`. They do not concern the state. */
  | ['handled', sender: string, revision: number, known: number, last: number, outcomes: string[]]
  | ['forgotten', revision: number];

/** What the text of an event and of a change costs beyond its names and items, roughly. */
const EVENT_OVERHEAD = 35;
const CHANGE_OVERHEAD = 15;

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
  return JSON.stringify(['drop', name] satisfies Event);
}

export function encodeEntry({ key, value }: Entry<unknown, unknown>, types: Types): string {
  return encode([key, value], types);
}

export function decodeEntry(encoded: unknown, types: Types): Entry<unknown, unknown> {
  const [key, value] = decode(encoded, types) as [unknown, unknown];
  return { key, value };
}

/** What is needless of a commit's event, besides its changes. */
export function commitWaste(meta: Meta | undefined, names: readonly string[]): number {
  const text = (meta?.label ?? '') + (meta?.origin ?? '') + names.join();
  return EVENT_OVERHEAD + weigh(text, []) + names.length * 6;
}

/** A `drop` is needless, and makes the declaration so too. */
export function dropWaste(name: string): number {
  return 2 * (EVENT_OVERHEAD + weigh(name, []));
}

/** About how many stored characters these changes make needless. */
export function wasteOf(changes: readonly Change[], types: Types): number {
  let waste = changes.length * CHANGE_OVERHEAD;
  for (const change of changes) {
    if ('previous' in change) waste += weigh(change.previous, types);
    if (change.type === 'remove') waste += weigh(change.key, types);
  }
  return waste;
}

/** Decodes changes and applies them. It throws at one that does not fit the state. */
export function applyEncoded(target: Draft, encoded: readonly EncodedChange[], types: Types): void {
  // Additions need nothing of the state, so a run of them is applied as one.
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
    target.apply([changeOf(change, target.state, types)]);
  }
  target.apply(added);
}

function changeOf(
  change: Exclude<EncodedChange, { 0: 'add' }>,
  state: Entries,
  types: Types,
): Change {
  const index = change[1];
  checkIndex(index, state.size);
  const { key, value } = entryAt(state, index) as Entry<unknown, unknown>;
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
