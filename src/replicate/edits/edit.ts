/**
 * An edit is an optimistic write that travels as the changes that it made, rather than as a message
 * for the writer to run. This file encodes and decodes edits, and has the checks that the writer
 * makes of them, since it trusts no sender.
 */
import { isPriorityQueue } from '../../collections/priority-queue/behaviour.js';
import { isSame } from '../../merge/fields.js';
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { Change } from '../../store/change.js';
import { type Batch, type Meta, parseMeta } from '../../store/commit.js';
import { invalidMessage } from '../../store/message.js';
import type { Writer } from '../../store/writer.js';
import { findLostField } from '../../sync/fields.js';
import { shapeOf } from '../../sync/stored-state.js';
import { TidelogError } from '../../util/errors.js';
import { strippedFieldError } from '../calls/stripping.js';
import {
  checkBounds,
  checkSynced,
  decodeBounded,
  encodeWithinLimit,
  invalidCall,
} from '../calls/wire.js';

export interface Edit {
  readonly batches: readonly Batch[];
  readonly meta: Meta | undefined;
}

/** Unlike a stored change, this includes the previous item, which the merge needs. */
type SentChange =
  | ['add', index: number, key: unknown, value: unknown]
  | ['update', index: number, key: unknown, value: unknown, previous: unknown]
  | ['remove', index: number, key: unknown, previous: unknown]
  | ['move', from: number, key: unknown, value: unknown, to: number];

const FIELD_COUNTS = new Map<unknown, number>([
  ['add', 4],
  ['update', 5],
  ['remove', 4],
  ['move', 5],
]);

const EVERY_FIELD = { has: () => true };

/**
 * Returns the value to encode for an edit. Encoding it as one value lets an item share its
 * unchanged parts with the previous item.
 */
export function contentOf({ batches, meta }: Edit): unknown {
  return [batches.map(({ actor, changes }) => [actor.name, changes.map(toSent)]), meta];
}

export function encodeEdit(edit: Edit): string {
  const content = contentOf(edit);
  const types = edit.batches[0]?.actor.types ?? [];
  checkBounds(content, types);
  return encodeWithinLimit(content, types);
}

/**
 * Encodes a call's predicted changes. Returns `undefined` if they cannot be sent, in which case the
 * edits after that call wait until it is settled.
 */
export function encodePrediction(batches: readonly Batch[]): string | undefined {
  try {
    return encodeEdit({ batches, meta: undefined });
  } catch {
    return undefined;
  }
}

/**
 * Removes from each update's `previous` the fields that this store's schema does not know. The
 * update has dropped them from `value`, which the writer would take for a deletion. With the fields
 * absent from both, the writer keeps them.
 */
export function withKnownFields(batches: readonly Batch[]): Batch[] {
  return batches.map(({ actor, changes }) => ({
    actor,
    changes: changes.map((change) => {
      if (change.type !== 'update' || !losesField(change.previous, change.value)) return change;
      return { ...change, previous: knownPart(actor, change.previous) };
    }),
  }));
}

function knownPart({ behaviour, subject }: AnyActor, item: unknown): unknown {
  try {
    const known = scheduler.withoutWrites('a schema', () => behaviour.conform?.(item, subject));
    return losesField(item, known) ? (known ?? item) : item;
  } catch {
    return item;
  }
}

function losesField(before: unknown, after: unknown): boolean {
  return findLostField(before, after, EVERY_FIELD) !== undefined;
}

function toSent(change: Change): SentChange {
  switch (change.type) {
    case 'add':
      return ['add', change.index, change.key, change.value];
    case 'update':
      return ['update', change.index, change.key, change.value, change.previous];
    case 'remove':
      return ['remove', change.index, change.key, change.previous];
    case 'move':
      return ['move', change.from, change.key, change.value, change.to];
  }
}

/**
 * Decodes an untrusted edit. It checks the structure, but neither the indexes nor the items.
 * `checkName` may throw to refuse a collection.
 */
export function decodeEdit(
  text: string,
  { directory, options }: Writer,
  checkName?: (name: string) => void,
): Edit {
  const [sent, meta] = decodeBounded(text, options.types);
  if (!Array.isArray(sent)) throw malformed();
  const batches = Array.from(sent, (batch: unknown): Batch => {
    const [name, changes] = Array.isArray(batch) ? batch : [];
    if (typeof name !== 'string' || !Array.isArray(changes)) throw malformed();
    checkName?.(name);
    checkSynced(directory, name);
    return { actor: directory.find(name, 'Store'), changes: Array.from(changes, fromSent) };
  });
  return { batches, meta: parseMeta(meta) };
}

function fromSent(input: unknown): Change {
  if (!Array.isArray(input) || FIELD_COUNTS.get(input[0]) !== input.length) throw malformed();
  const sent = input as SentChange;
  const [, index, key, value] = sent;
  switch (sent[0]) {
    case 'add':
      return { type: 'add', index, key, value };
    case 'update':
      return { type: 'update', index, key, value, previous: sent[4] };
    case 'remove':
      return { type: 'remove', index, key, previous: value };
    case 'move':
      return { type: 'move', from: index, to: sent[4], key, value };
  }
}

function malformed(): TidelogError {
  return invalidCall('has a malformed edit. Send it through a replica');
}

/**
 * Throws unless every index is in range. `sizes` tracks each collection's size from one edit to the
 * next, and `sizeOf` gives the starting size of a collection that is not in it yet.
 */
export function checkIndexes(
  batches: readonly Batch[],
  sizes: Map<AnyActor, number>,
  sizeOf: (actor: AnyActor) => number,
): void {
  for (const { actor, changes } of batches) {
    let size = sizes.get(actor) ?? sizeOf(actor);
    const fits = (index: number): boolean => Number.isInteger(index) && index >= 0 && index < size;
    for (const change of changes) {
      if (change.type === 'add') size++;
      if (!(change.type === 'move' ? fits(change.from) && fits(change.to) : fits(change.index))) {
        throw invalidMessage(actor.subject, 'an edit has an index that is out of range');
      }
      if (change.type === 'remove') size--;
    }
    sizes.set(actor, size);
  }
}

/** Returns the same changes, with their keys and items parsed by this store's schemas. */
export function conformEdit(batches: readonly Batch[]): Batch[] {
  return scheduler.withoutWrites('a schema', () =>
    batches.map(({ actor, changes }) => {
      const shape = shapeOf(actor);
      return { actor, changes: changes.map((change) => conformChange(actor, shape, change)) };
    }),
  );
}

function conformChange(actor: AnyActor, shape: string, change: Change): Change {
  const { behaviour, subject } = actor;
  const { type } = change;
  const hasKeys = shape !== 'list' && shape !== 'value';
  const isImpossible =
    isPriorityQueue(actor) ||
    (shape === 'value' && type !== 'update') ||
    (shape === 'set' && type === 'update') ||
    (!hasKeys && change.key !== undefined);
  if (isImpossible) throw invalidMessage(subject, `an edit cannot make this change ("${type}")`);
  if (change.type === 'remove' || change.type === 'move') return change;
  const key =
    type === 'add'
      ? parseSent(actor, change.key, behaviour.conformKey?.bind(behaviour))
      : change.key;
  if (shape === 'set') return { ...change, key, value: key };
  if (shape === 'multiset' && !(Number.isSafeInteger(change.value) && Number(change.value) > 0)) {
    throw invalidMessage(subject, 'a count in an edit must be a whole number from 1 up');
  }
  return {
    ...change,
    key,
    value: parseSent(actor, change.value, behaviour.conform?.bind(behaviour)),
  };
}

/**
 * Parses a key or an item that the sender's schema has parsed already. Throws if the schema here
 * drops a field, or is a transform that changes its own output.
 */
function parseSent(
  { subject }: AnyActor,
  sent: unknown,
  parse: ((input: unknown, subject: string) => unknown) | undefined,
): unknown {
  const result = parse ? parse(sent, subject) : sent;
  if (Object.is(result, sent)) return sent;
  const path = findLostField(sent, result, EVERY_FIELD);
  if (path) throw strippedFieldError(subject, path);
  if (isSame(parse?.(result, subject), result)) return result;
  const message = 'The schema changes its own output';
  throw new TidelogError(
    'INVALID_VALUE',
    `${subject}: its schema would transform an edit's item a second time. Use set, patch or a command.`,
    { issues: [{ path: [], message }] },
  );
}

export function conflict(problem: string): TidelogError {
  return new TidelogError(
    'CONFLICT',
    `Store: the edit ${problem}. Make it again on the present state.`,
  );
}

export function undoesRefusedWrite(): TidelogError {
  return conflict('takes back a write that was refused');
}

export function versionGone({ subject }: AnyActor): TidelogError {
  return new TidelogError(
    'VERSION_GONE',
    `${subject}: it changed while this store was too far behind to follow, so the edit's positions ` +
      'are unknown. Make it again on the present state.',
  );
}
