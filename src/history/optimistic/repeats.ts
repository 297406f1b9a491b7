/**
 * Notices the writes that say more than their changes do. A second `patch` to the value that a pending
 * request wrote changes nothing, and a `set` over the item that it added is a mere update. Both must
 * stand if that request fails, so they are read from the messages.
 */
import {
  branchOf,
  type Claimed,
  type ClaimTree,
  childOf,
  claimsIn,
  type Outcome,
} from '../../merge/claim-tree.js';
import { type AppRequest, claimsOf, replacements } from '../../merge/claims.js';
import { isSame } from '../../merge/fields.js';
import type { Trail } from '../../merge/trail.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { Message } from '../../store/message.js';
import type { Transaction } from '../../store/transaction.js';
import { type Entry, entryAt, isKeyed, type Keyed } from '../../tree/entries.js';
import { KeyMap } from '../../tree/mutable/key-map.js';
import { type Fields, isMap, isPlainObject, isSet } from '../../util/built-ins.js';

interface Write extends Message {
  readonly key?: unknown;
  readonly value?: unknown;
  readonly fields?: object;
  readonly items?: unknown;
  readonly entries?: unknown;
}

type Held = [trail: Trail, key: unknown];

const ORDINARY: Outcome = { hasSucceeded: true, failure: Infinity };

/** Finds the entries of one request by key. */
export class EntryIndex {
  readonly #request: AppRequest;
  readonly #byActor = new Map<AnyActor, KeyMap<Held[]>>();

  constructor(request: AppRequest) {
    this.#request = request;
  }

  /** Its entries with these keys, or with any. A list has no keys, and a value needs none. */
  find(actor: AnyActor, keys: readonly unknown[] | undefined): Held[] {
    const { committed, behaviour } = actor;
    if (!isKeyed(committed)) return behaviour.family === 'value' ? this.#all(actor) : [];
    if (!keys) return this.#all(actor);
    try {
      const index = this.#byActor.get(actor) ?? this.#index(actor, committed);
      return keys.flatMap((key) => index.get(key) ?? []);
    } catch {
      // A message has its key as the caller gave it, which the collection may be unable to compare.
      return [];
    }
  }

  #index(actor: AnyActor, like: Keyed): KeyMap<Held[]> {
    const index = new KeyMap<Held[]>(like);
    for (const held of this.#all(actor)) index.getOrAdd(held[1], () => []).push(held);
    this.#byActor.set(actor, index);
    return index;
  }

  #all(actor: AnyActor): Held[] {
    return [...this.#request.entries].filter(([trail]) => trail.actor === actor);
  }
}

/** The keys that a message names. `undefined` stands for every key. */
export function keysOf(message: Write): unknown[] | undefined {
  switch (message.type) {
    case 'set':
    case 'add':
    case 'patch':
    case 'upsert':
    case 'increment':
    case 'delete':
      return ['key' in message ? message.key : message.value];
    case 'setAll':
      return reread(message.entries).map((pair) => (pair as unknown[])[0]);
    case 'addAll':
      return reread(message.items);
    case 'replaceAll':
    case 'clear':
      return undefined;
    default:
      return [];
  }
}

/** Another iterable may be used up, or run the user's code again. */
function reread(iterable: unknown): unknown[] {
  return Array.isArray(iterable) || isMap(iterable) || isSet(iterable) ? [...iterable] : [];
}

/** Call it inside the transaction, once the message has written the entry. `author` is its request, if any. */
export function noteRepeat(
  transaction: Transaction,
  [trail, key]: Held,
  message: Write,
  author: AppRequest | undefined,
): void {
  const claims = claimsOf(trail);
  const written = entryOf(trail.actor, key);
  if (!claims || trail.isPresent !== (written !== undefined)) return;
  const presence = branchOf(claims.tree, 'isPresent');
  const item = childOf(claims, 'item');
  let repeated: ClaimTree[] = [];
  if (!written) repeated = [presence];
  else if (message.fields) repeated = repeatedFields(item, message.fields, written.value);
  else if (message.type === 'delete') return;
  else if (isSame(item.value, written.value))
    repeated = message.type === 'upsert' ? [presence] : [presence, item.tree];
  else {
    replacements.set(trail, { item: written.value });
    transaction.onRollback(() => replacements.delete(trail));
  }
  for (const { requests } of repeated.flatMap(claimsIn)) {
    if (author && requests.includes(author)) continue;
    author?.hold(trail, key);
    requests.push(author ?? ORDINARY);
    transaction.onRollback(() => requests.pop());
  }
}

function repeatedFields(item: Claimed, fields: object, written: unknown): ClaimTree[] {
  if (!isPlainObject(item.value)) return [];
  return Reflect.ownKeys(fields)
    .map((name) => ({ ...childOf(item, name), now: (written as Fields)[name] }))
    .filter(({ value, now }) => isSame(value, now))
    .map(({ tree }) => tree);
}

function entryOf({ state }: AnyActor, key: unknown): Entry<unknown, unknown> | undefined {
  return isKeyed(state) ? state.find(key) : entryAt(state, 0);
}
