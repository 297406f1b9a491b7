/** Checks stored entries against a declaration, which may be newer than they are. */
import { LIST_FAMILY } from '../collections/list/behaviour.js';
import { MAP_FAMILY } from '../collections/map/messages.js';
import type { AnyActor } from '../store/any-actor.js';
import { type Entry, isKeyed } from '../tree/entries.js';
import { describe, TidelogError } from '../util/errors.js';
import { checkKey, checkStorable } from './guard.js';
import type { StoredCollection } from './stored-state.js';

type Item = Entry<unknown, unknown>;

/** The name of a family in format 1. Kinds of one shape can open each other's data. */
export function shapeOf({ behaviour: { family } }: AnyActor): string {
  if (family === MAP_FAMILY) return 'map';
  return family === LIST_FAMILY ? 'list' : family.replace(' ', '-');
}

export interface Conformed {
  readonly entries: readonly Item[];
  /** Whether the stored keys, order and shape hold, so that later steps can be appended to them. */
  readonly isAsStored: boolean;
}

export function conformCollection(actor: AnyActor, holding: StoredCollection): Conformed {
  const shape = shapeOf(actor);
  if (holding.shape !== null && holding.shape !== shape) {
    throw new TidelogError(
      'STORAGE',
      `${actor.subject}: what is stored under this name is a ${holding.shape}. ` +
        'Declare it as that, or raise the version and migrate it.',
    );
  }
  const stored = holding.entries.toEntries();
  const checked = stored.map((entry, index) => {
    try {
      return conformEntry(actor, shape, entry, actor.subject);
    } catch {
      // Once more, for an error that says where. Naming every entry would slow every load.
      const place = entry.key === undefined ? `index ${index}` : `key ${describe(entry.key)}`;
      return conformEntry(actor, shape, entry, `${actor.subject}, stored ${place}`);
    }
  });
  const entries = arranged(actor, checked);
  checkSize(actor, shape, entries.length);
  const isInPlace = (entry: Item, index: number): boolean =>
    entry === checked[index] && Object.is(entry.key, stored[index]?.key);
  return { entries, isAsStored: holding.shape === shape && entries.every(isInPlace) };
}

function conformEntry(actor: AnyActor, shape: string, entry: Item, subject: string): Item {
  const { behaviour } = actor;
  const key = behaviour.conformKey ? behaviour.conformKey(entry.key, subject) : entry.key;
  const value = behaviour.conform ? behaviour.conform(entry.value, subject) : entry.value;
  // What a schema makes goes into the next checkpoint, and so must not be able to fail it.
  if (value !== entry.value)
    checkStorable(value, 'INVALID_VALUE', subject, () => 'the parsed item');
  if (shape === 'list' || shape === 'value') return { key: undefined, value };
  checkKey(actor, key);
  if (shape === 'multiset') checkWhole(value, subject, 'a count');
  if (shape === 'priority-queue') checkWhole(key, subject, 'a handle');
  return { key, value: shape === 'set' ? key : value };
}

function checkWhole(number: unknown, subject: string, role: string): void {
  if (Number.isSafeInteger(number) && (number as number) > 0) return;
  throw misfit(subject, `${role} must be a whole number from 1 up, but is ${describe(number)}`);
}

/** In the collection's order. Two entries that it takes for one are refused: one would be lost. */
function arranged({ behaviour, subject }: AnyActor, entries: readonly Item[]): readonly Item[] {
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
    throw misfit(subject, `a value needs one stored entry, but has ${size}`);
  }
  if (size <= (behaviour.capacity ?? Infinity)) return;
  throw new TidelogError(
    'FULL',
    `${subject}: ${size} items are stored, and its capacity is ${behaviour.capacity}. ` +
      'Raise the capacity, or drop some in a migration.',
  );
}

function misfit(subject: string, message: string): TidelogError {
  return new TidelogError('INVALID_VALUE', `${subject}: ${message}. Correct it in a migration.`, {
    issues: [{ path: [], message }],
  });
}
