/**
 * Rejects keys and items that could not be stored or sent. The check runs at the write, because
 * once such a value was committed, it would block the saving of every later commit.
 */
import { traitsOf } from '../collections/codecs.js';
import type { Schema } from '../collections/schema.js';
import { findRepeat, transformedTwice, transforming } from '../collections/transforms.js';
import type { AnyActor } from '../store/any-actor.js';
import type { StoreObserver } from '../store/observer.js';
import type { Types } from '../store/types.js';
import { type Entry, isKeyed } from '../tree/entries.js';
import { describe, describePath, type ErrorCode, TidelogError } from '../util/errors.js';
import { inChunks, runNow, type Work } from '../util/slices.js';
import { decode, encode, findUnencodable } from './codec.js';

const MAX_PATH_SHOWN = 12;

/** An observer that checks each change and each newly declared collection of a store. */
export const guard: StoreObserver = {
  checkActor: (actor) => {
    if (!actor.isTransient) runNow(checkContent(actor));
  },
  checkChanges: (actor, changes) => {
    if (actor.isTransient) return;
    for (const change of changes) {
      if (change.type === 'add') checkNewKey(actor, change.key);
      if (change.type === 'add' || change.type === 'update') checkValue(actor, change);
    }
  },
};

/** Checks every committed entry of a collection. */
export function checkContent(actor: AnyActor): Work {
  const { committed } = actor;
  return inChunks(committed.size, (start, end) => {
    for (const entry of committed.toEntries(start, end)) {
      checkNewKey(actor, entry.key);
      checkValue(actor, entry);
    }
  });
}

/** Throws unless `value` can be encoded. `role` is called only to build the error message. */
export function checkStorable(
  value: unknown,
  types: Types,
  code: ErrorCode,
  subject: string,
  role: () => string,
): void {
  const issue = findUnencodable(value, types);
  if (!issue) return;
  const path = describePath(issue.path.slice(0, MAX_PATH_SHOWN));
  throw new TidelogError(
    code,
    `${subject}: ${role()} cannot be stored or sent (${path ? `${path}: ` : ''}${issue.message}). ` +
      "Use plain data, Dates, Maps and Sets, add its class to the store's types, or make the collection transient.",
    code === 'INVALID_VALUE' ? { issues: [issue] } : {},
  );
}

/**
 * A load parses each stored item again. Returns the path at which that would transform or reject
 * this item, or `undefined` if it would come back unchanged.
 */
export function findReloadFault(
  schema: Schema | undefined,
  item: unknown,
): PropertyKey[] | undefined {
  if (!schema || !transforming.has(schema)) return undefined;
  return findRepeat(traitsOf(schema).forOutput, item)?.path;
}

/** Throws if `findReloadFault` finds a fault. */
export function checkReloadable(
  schema: Schema | undefined,
  item: unknown,
  subject: string,
  role: string,
): void {
  const path = findReloadFault(schema, item);
  if (path) throw transformedTwice(`${subject}: ${role}`, path, ' when it is loaded or received');
}

function checkValue({ subject, types, behaviour }: AnyActor, { key, value }: Entry): void {
  checkStorable(value, types, 'INVALID_VALUE', subject, () =>
    key === undefined ? 'the item' : `the value for key ${describe(key)}`,
  );
  checkReloadable(behaviour.schema, value, subject, 'the item');
}

function checkNewKey(actor: AnyActor, key: unknown): void {
  checkReloadable(actor.behaviour.keySchema, key, actor.subject, 'the key');
  checkKey(actor, key);
}

/** Throws unless the key can be encoded, and its decoded copy finds the same entry. */
export function checkKey({ subject, behaviour, types }: AnyActor, key: unknown): void {
  if (Object(key) !== key && typeof key !== 'symbol') return;
  checkStorable(key, types, 'INVALID_ARGUMENT', subject, () => 'the key');
  const probe = behaviour.empty();
  if (!isKeyed(probe)) return;
  const copy = decode(JSON.parse(encode(key, types)), types);
  probe.insert(0, [{ key, value: 1 }]);
  if (probe.has(copy)) return;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: a key that compares by identity (${describe(key)}) cannot be stored or sent. ` +
      'Use a primitive, or give the collection a normalizeKey that returns one.',
  );
}
