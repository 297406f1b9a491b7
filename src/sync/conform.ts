/**
 * Validates stored entries against a collection's declaration, which may have changed since they
 * were written. It parses keys and items with the schemas, checks the size, and sorts the entries
 * again if their order no longer holds.
 */
import { RETRY_ADVICE } from '../collections/schema.js';
import { equal } from '../collections/structure.js';
import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import { type Entries, type Entry, isKeyed } from '../tree/entries.js';
import { describe, TidelogError } from '../util/errors.js';
import { inChunks, type Work } from '../util/slices.js';
import { withAddedFields } from './fields.js';
import { checkKey, checkReloadable, checkStorable } from './guard.js';
import { type StoredCollection, shapeOf } from './stored-state.js';

interface ConformedEntry extends Entry {
  /** Set if the schema changed the item: the stored value, plus any defaults that were filled in. */
  readonly storedForm?: unknown;
  readonly hasNewDefaults?: boolean;
}

interface Conformed {
  readonly entries: readonly ConformedEntry[];
  /** The same entries, in a new state of the collection's own type. */
  readonly state: Entries;
  /**
   * Whether the stored keys, order and shape are unchanged. Only then can later changes, which
   * refer to entries by index, be appended to the stored log.
   */
  readonly isAsStored: boolean;
  /** Whether the schema filled in a default that is not stored yet. */
  readonly hasNewDefaults: boolean;
}

/** Names the application's callbacks in the error for writing to the store from one of them. */
const CALLBACKS = 'a schema or compare that a load calls';

export function* conformCollection(actor: AnyActor, stored: StoredCollection): Work<Conformed> {
  const shape = shapeOf(actor);
  if (stored.shape !== null && stored.shape !== shape) {
    throw new TidelogError(
      'STORAGE',
      `${actor.subject}: what is stored under this name is a ${stored.shape}. ` +
        'Declare it as that, or raise the version and migrate it.',
    );
  }
  const checked: ConformedEntry[] = [];
  let hasSameKeys = true;
  const add = (found: ConformedEntry): void => {
    const entry = stored.storedForms?.ofEntry(found, checked.length, stored.version) ?? found;
    const item = conformOrExplain(actor, shape, entry, checked.length);
    hasSameKeys &&= Object.is(item.key, entry.key);
    checked.push(item);
  };
  yield* inChunks(stored.entries.size, (start, end) =>
    scheduler.withoutWrites(CALLBACKS, () => stored.entries.toEntries(start, end).forEach(add)),
  );
  checkSize(actor, shape, checked.length);
  let entries: readonly ConformedEntry[] = checked;
  let state = yield* buildIfInOrder(actor, checked);
  const isAsStored = stored.shape === shape && hasSameKeys && state !== undefined;
  if (!state) {
    entries = scheduler.withoutWrites(CALLBACKS, () => arranged(actor, checked));
    state = actor.behaviour.empty();
    state.insert(0, entries);
  }
  return { entries, state, isAsStored, hasNewDefaults: entries.some((one) => one.hasNewDefaults) };
}

function conformOrExplain(
  actor: AnyActor,
  shape: string,
  entry: ConformedEntry,
  index: number,
): ConformedEntry {
  try {
    return conformEntry(actor, shape, entry, actor.subject);
  } catch {
    // Run it again with a subject that names the entry. Building that subject for every entry would
    // slow down every load.
    const place = entry.key === undefined ? `index ${index}` : `key ${describe(entry.key)}`;
    try {
      return conformEntry(actor, shape, entry, `${actor.subject}, stored ${place}`);
    } catch (error) {
      throw withMigrationAdvice(error);
    }
  }
}

/** Replaces the advice to correct the value and retry, which is impossible for a stored item. */
function withMigrationAdvice(error: unknown): unknown {
  if (!(error instanceof TidelogError && error.message.endsWith(RETRY_ADVICE))) return error;
  const advice =
    'Make the schema accept it, or raise the version option and convert it in migrate.';
  return new TidelogError(error.code, error.message.replace(RETRY_ADVICE, advice), {
    issues: error.issues ?? [],
  });
}

function conformEntry(
  actor: AnyActor,
  shape: string,
  entry: ConformedEntry,
  subject: string,
): ConformedEntry {
  const { behaviour } = actor;
  const hasKey = shape !== 'list' && shape !== 'value';
  const parsedKey = behaviour.conformKey ? behaviour.conformKey(entry.key, subject) : entry.key;
  const key = hasKey ? parsedKey : undefined;
  const value = behaviour.conform ? behaviour.conform(entry.value, subject) : entry.value;
  if (hasKey) checkKey(actor, key);
  // A key that the schema has changed is saved as it is now.
  if (hasKey && !Object.is(key, entry.key))
    checkReloadable(behaviour.keySchema, key, subject, 'the key');
  if (shape === 'multiset') checkPositiveInteger(value, subject, 'a count');
  if (shape === 'priority-queue') checkPositiveInteger(key, subject, 'a handle');
  if (shape === 'set') return { key, value: key };
  if (Object.is(value, entry.value)) return Object.is(key, entry.key) ? entry : { key, value };
  // The parsed item must be encodable too, since it may be sent, or stored after a move.
  checkStorable(value, actor.types, 'INVALID_VALUE', subject, () => 'the parsed item');
  const completed = withAddedFields(entry.value, value);
  const hasNewDefaults = completed !== entry.value && parsesTo(actor, completed, value);
  const storedForm = hasNewDefaults ? completed : entry.value;
  return { key, value, hasNewDefaults, storedForm };
}

/**
 * Whether parsing `stored` gives `value`. This tells a default from a field that a transform added,
 * which must not be stored if that would change or fail the next load.
 */
function parsesTo({ behaviour, subject }: AnyActor, stored: unknown, value: unknown): boolean {
  try {
    return equal(behaviour.conform?.(stored, subject), value);
  } catch {
    return false;
  }
}

function checkPositiveInteger(number: unknown, subject: string, role: string): void {
  if (Number.isSafeInteger(number) && (number as number) > 0) return;
  throw invalidStoredData(
    subject,
    `${role} must be a whole number from 1 up, but is ${describe(number)}`,
  );
}

/**
 * Builds a state of the collection's own type from entries that are already in order and have
 * distinct keys, as they nearly always are. Otherwise it returns `undefined`.
 *
 * `arranged` cannot pause, so it checks one chunk at a time, together with the entry before that
 * chunk. Keys that repeat across chunks are found in the growing state.
 */
function* buildIfInOrder(
  actor: AnyActor,
  entries: readonly ConformedEntry[],
): Work<Entries | undefined> {
  const { behaviour } = actor;
  const state = behaviour.empty();
  const handles = new Set<unknown>();
  const isRepeat = ({ key }: ConformedEntry): boolean => {
    // In a sorted kind, the check of the order already rules out equal keys.
    if (isKeyed(state)) return !behaviour.sortedIndex && state.has(key);
    return behaviour.compareEntries !== undefined && handles.size === handles.add(key).size;
  };
  let isInOrder = true;
  const add = (start: number, end: number): void => {
    const run = entries.slice(Math.max(0, start - 1), end);
    const chunk = entries.slice(start, end);
    isInOrder &&= arranged(actor, run).every((entry, index) => entry === run[index]);
    isInOrder &&= !chunk.some(isRepeat);
    if (isInOrder) state.insert(start, chunk);
  };
  yield* inChunks(entries.length, (start, end) =>
    scheduler.withoutWrites(CALLBACKS, () => add(start, end)),
  );
  return isInOrder ? state : undefined;
}

/**
 * Returns the entries in the collection's order. Throws if two have equal keys, since one of them
 * would be lost.
 */
function arranged(
  { behaviour, subject }: AnyActor,
  entries: readonly ConformedEntry[],
): readonly ConformedEntry[] {
  const rules = behaviour.empty();
  const refuse = (key: unknown): never => {
    throw new TidelogError(
      'DUPLICATE_KEY',
      `${subject}: the stored key ${describe(key)} is the same as another. Merge them in a migration.`,
    );
  };
  if (isKeyed(rules)) {
    const result = rules.arrange(entries, (earlier) => earlier);
    if (result.length === entries.length) return result;
    const untouched = new Set(result);
    return refuse(entries.find((entry) => !untouched.has(entry))?.key);
  }
  const compare = behaviour.compareEntries?.bind(behaviour);
  if (!compare) return entries;
  const handles = new Set<unknown>();
  for (const { key } of entries) if (handles.size === handles.add(key).size) refuse(key);
  return entries.slice().sort(compare);
}

function checkSize({ behaviour, subject }: AnyActor, shape: string, size: number): void {
  if (shape === 'value' && size !== 1) {
    throw invalidStoredData(subject, `a value needs one stored entry, but has ${size}`);
  }
  if (size <= (behaviour.capacity ?? Infinity)) return;
  throw new TidelogError(
    'FULL',
    `${subject}: ${size} items are stored, and its capacity is ${behaviour.capacity}. ` +
      'Raise the capacity, or drop some in a migration.',
  );
}

function invalidStoredData(subject: string, message: string): TidelogError {
  return new TidelogError('INVALID_VALUE', `${subject}: ${message}. Correct it in a migration.`, {
    issues: [{ path: [], message }],
  });
}
