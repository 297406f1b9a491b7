/** Refuses, at the write, whatever could not be stored or sent, so that it blocks nothing later. */
import { traitsOf } from '../collections/codecs.js';
import type { Schema } from '../collections/schema.js';
import { findRepeat, transformedTwice, transforming } from '../collections/transforms.js';
import type { AnyActor } from '../store/any-actor.js';
import type { StoreObserver } from '../store/observer.js';
import type { Types } from '../store/types.js';
import { type Entry, isKeyed } from '../tree/entries.js';
import { describe, describePath, type ErrorCode, TidelogError } from '../util/errors.js';
import { inChunks, runNow, type Work } from '../util/slices.js';
import { decode, encode, findFault } from './codec.js';

const LONGEST_PATH_SHOWN = 12;

/** Covers what is written or declared while it observes a store. */
export const guard: StoreObserver = {
  checkActor: (actor) => actor.isTransient || runNow(checkContent(actor)),
  checkChanges: (actor, changes) => {
    if (actor.isTransient) return;
    for (const change of changes) {
      if (change.type === 'add') checkNewKey(actor, change.key);
      if (change.type === 'add' || change.type === 'update') checkValue(actor, change);
    }
  },
};

export function checkContent(actor: AnyActor): Work {
  const { committed } = actor;
  return inChunks(committed.size, (start, end) => {
    for (const entry of committed.toEntries(start, end)) {
      checkNewKey(actor, entry.key);
      checkValue(actor, entry);
    }
  });
}

export function checkStorable(
  value: unknown,
  types: Types,
  code: ErrorCode,
  subject: string,
  role: () => string,
): void {
  const issue = findFault(value, types);
  if (!issue) return;
  const path = describePath(issue.path.slice(0, LONGEST_PATH_SHOWN));
  throw new TidelogError(
    code,
    `${subject}: ${role()} cannot be stored or sent (${path ? `${path}: ` : ''}${issue.message}). ` +
      "Use plain data, Dates, Maps and Sets, add its class to the store's types, or make the collection transient.",
    code === 'INVALID_VALUE' ? { issues: [issue] } : {},
  );
}

/** Where a load would transform this item again or reject it, if it would. */
export function findReloadFault(
  schema: Schema | undefined,
  item: unknown,
): PropertyKey[] | undefined {
  if (!schema || !transforming.has(schema)) return undefined;
  return findRepeat(traitsOf(schema).forOutput, item)?.path;
}

export function checkReloadable(
  schema: Schema | undefined,
  item: unknown,
  subject: string,
  role: string,
): void {
  const path = findReloadFault(schema, item);
  if (path) throw transformedTwice(`${subject}: ${role}`, path, ' when it is loaded or received');
}

function checkValue(
  { subject, types, behaviour }: AnyActor,
  { key, value }: Entry<unknown, unknown>,
): void {
  checkStorable(value, types, 'INVALID_VALUE', subject, () =>
    key === undefined ? 'the item' : `the value for key ${describe(key)}`,
  );
  checkReloadable(behaviour.schema, value, subject, 'the item');
}

function checkNewKey(actor: AnyActor, key: unknown): void {
  checkReloadable(actor.behaviour.keySchema, key, actor.subject, 'the key');
  checkKey(actor, key);
}

/** A key comes back as a copy, which must find the same entry. */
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
