/** What the behaviours of maps, sets and multisets have in common. */
import type { ActorContext } from '../store/behaviour.js';
import { type Change, removals } from '../store/change.js';
import type { Message } from '../store/message.js';
import type { Entries, Entry, Found, Keyed } from '../tree/entries.js';
import { describe, TidelogError } from '../util/errors.js';
import { updateOf } from './diff.js';
import { conform, type Schema } from './schema.js';
import { Reused } from './transforms.js';

export type KeyedActor = ActorContext<Keyed>;

/** Validates a key, and returns the key to store. */
export function conformKey(
  schema: Schema | undefined,
  input: unknown,
  subject: string,
  role: string,
): unknown {
  const key = conform(schema, input, subject, role);
  // As in a native Map, -0 is stored as 0.
  return Object.is(key, -0) ? 0 : key;
}

/** The `sortedIndex` of a kind that is sorted by key, where a new value never moves an entry. */
export function indexByKey(
  state: Entries,
  { key }: Entry<unknown, unknown>,
  present?: number,
): number {
  return present ?? (state as Keyed).insertionIndex(key);
}

/** Adds or updates one entry. `found` is the key's current entry, if it has one. */
export function putEntry(
  actor: KeyedActor,
  key: unknown,
  found: Found | undefined,
  value: unknown,
): void {
  actor.apply(
    found
      ? updateOf(found.index, found, value)
      : [{ type: 'add', index: actor.stateFor(key).insertionIndex(key), key, value }],
  );
}

export function removeEntry(actor: KeyedActor, { index, key, value }: Found): void {
  actor.apply([{ type: 'remove', index, key, previous: value }]);
}

export function clearEntries(actor: KeyedActor): void {
  actor.apply(removals(actor.state));
  actor.onWritten?.({ type: 'clear' });
}

/**
 * Adds or updates many entries, which must have been through the state's `arrange`. `merge` returns
 * the value for a key that exists already. Updates are applied first, so that additions do not
 * shift their indexes.
 */
export function putEntries<V>(
  actor: ActorContext<Keyed<unknown, V>>,
  entries: readonly Entry<unknown, V>[],
  merge: (present: V, incoming: V) => V,
): void {
  const updates: Change[] = [];
  const additions: Change[] = [];
  for (const { key, value } of entries) {
    const state = actor.stateFor(key);
    const found = state.find(key);
    if (found) updates.push(...updateOf(found.index, found, merge(found.value, value)));
    else
      additions.push({
        type: 'add',
        index: state.insertionIndex(key) + additions.length,
        key,
        value,
      });
  }
  actor.apply(updates.concat(additions));
  actor.onWritten?.({ type: 'setAll' }, entries);
}

export function notFound(subject: string, noun: string, key: unknown): TidelogError {
  return new TidelogError(
    'NOT_FOUND',
    `${subject}: there is no ${noun} ${describe(key)}. Check that it is there, or add it first.`,
  );
}

export function duplicateKey(subject: string, noun: string, key: unknown): TidelogError {
  return new TidelogError(
    'DUPLICATE_KEY',
    `${subject}: the ${noun} ${describe(key)} is already there. Delete it first.`,
  );
}

/** The base of the set's and the multiset's behaviours, whose items are their entries' keys. */
export abstract class BaseSetBehaviour<State, ItemRequest extends Message & { value: unknown }> {
  readonly keySchema: Schema | undefined;

  constructor(schema: Schema | undefined) {
    this.keySchema = schema;
  }

  conformKey(item: unknown, subject: string): unknown {
    return this.parseItem(new Reused(item), subject);
  }

  protected parseItem(input: unknown, subject: string): unknown {
    return conformKey(this.keySchema, input, subject, 'the item');
  }

  /** Handles a request that concerns one item: validates the item, and then calls `writeItem`. */
  protected receiveItem(actor: ActorContext<State>, request: ItemRequest): unknown {
    const key = this.parseItem(request.value, actor.subject);
    const result = this.writeItem(actor, request, key);
    actor.onWritten?.(request, [{ key }]);
    return result;
  }

  protected abstract writeItem(
    actor: ActorContext<State>,
    request: ItemRequest,
    item: unknown,
  ): unknown;
}
