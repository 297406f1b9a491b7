/**
 * Detects writes that repeat what a pending request wrote, which their changes alone do not show. A
 * second `patch` to the same value changes nothing, and a `set` over an item that the request added
 * is only an update. Yet the value and the item must both stay if that request fails.
 *
 * - If such a write changed its entry, its change replaces the request's claims, so undoing the
 *   change brings them back.
 * - If it changed nothing, there is nothing to undo. The write is added to the existing claims
 *   instead, and a claim is rolled back only if all its writes fail.
 */

import { isSame } from '../../merge/fields.js';
import { shownTrails, type Trail } from '../../merge/trail.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { Change } from '../../store/change.js';
import type { Batch } from '../../store/commit.js';
import type { Message } from '../../store/message.js';
import type { Transaction } from '../../store/transaction.js';
import { type Entries, entryAt, type Found, isKeyed } from '../../tree/entries.js';
import { KeyMap } from '../../tree/mutable/key-map.js';
import { isPlainObject } from '../../util/built-ins.js';
import type { AppRequest } from './app-request.js';
import { branchOf, type ClaimTree, childOf, claimsIn, type Outcome } from './claim-tree.js';
import { claimsOf, overwrites } from './claims.js';

/** A message that has been handled, and the keys that it named. Without `entries` it wrote every key. */
export interface Written {
  readonly message: Message & { readonly fields?: object; readonly count?: number };
  readonly entries: readonly { readonly key: unknown }[] | undefined;
  readonly result: unknown;
}

/** Stands for a write that belongs to no request, and so cannot fail. */
const ORDINARY_WRITE: Outcome = { hasSucceeded: true, failure: Infinity };

/** The messages that set or delete a key's whole value. */
const REPLACING_TYPES = [
  'set',
  'setAll',
  'replaceAll',
  'add',
  'addAll',
  'compareAndSet',
  'delete',
  'clear',
];
/** The messages that add a missing item, but build on one that exists. */
const UPSERTING_TYPES = ['upsert', 'increment'];

/** Whether this message can repeat a request's write. */
export function mayRepeat({ message: { type, count }, result }: Written): boolean {
  if (count === 0) return false;
  if (type === 'compareAndSet') return result === true;
  return type === 'patch' || REPLACING_TYPES.includes(type) || UPSERTING_TYPES.includes(type);
}

/** The open requests of one collection. */
export class CollectionRequests {
  readonly requests = new Set<AppRequest>();
  readonly #actor: AnyActor;
  /** The entries that the requests have removed, by key. It is `undefined` unless the collection has keys. */
  readonly #removed: KeyMap<Removed> | undefined;
  /** What each request has added to `#removed`, so that `delete` can take it out again. */
  readonly #removedBy = new Map<AppRequest, [Removed, Trail][]>();
  /**
   * How far `#changesIn` has read the transaction. If `last` is no longer in its place, this is
   * another transaction or a savepoint has been rolled back, and reading starts over.
   */
  #read: { count: number; last?: Batch | undefined; changes: Map<unknown, Change> } = {
    count: 0,
    changes: new Map(),
  };

  constructor(actor: AnyActor) {
    this.#actor = actor;
    this.#removed = isKeyed(actor.committed) ? new KeyMap(actor.committed) : undefined;
  }

  /** Call it once the request's commit has been traced. */
  add(request: AppRequest): void {
    const own: [Removed, Trail][] = [];
    this.requests.add(request);
    this.#removedBy.set(request, own);
    for (const [trail, key] of request.entries) {
      if (trail.actor !== this.#actor || trail.isPresent || !this.#removed) continue;
      const removed = this.#removed.getOrAdd(key, () => ({ key, entries: [] }));
      removed.entries.push({ trail, key });
      own.push([removed, trail]);
    }
  }

  delete(request: AppRequest): void {
    for (const [removed, trail] of this.#removedBy.get(request) ?? []) {
      const index = removed.entries.findIndex((entry) => entry.trail === trail);
      removed.entries.splice(index, 1);
      if (removed.entries.length === 0) this.#removed?.delete(removed.key, removed);
    }
    this.#removedBy.delete(request);
    this.requests.delete(request);
  }

  /**
   * Updates the claims that a message has repeated. Call it inside the transaction, with the trails
   * at the committed state. `author` is the request that the message belongs to, if any.
   */
  noteRepeats(transaction: Transaction, written: Written, author: AppRequest | undefined): void {
    const actor = this.#actor;
    const { type, fields } = written.message;
    const changes = this.#changesIn(transaction);
    const join = (trail: Trail, key: unknown, trees: readonly ClaimTree[]): void => {
      for (const { requests } of trees.flatMap(claimsIn)) {
        if (author && requests.includes(author)) continue;
        author?.hold(trail, key);
        requests.push(author ?? ORDINARY_WRITE);
        transaction.onRollback(() => requests.pop());
      }
    };
    for (const { key } of written.entries ?? this.#claimedKeys()) {
      const now = find(actor.state, key);
      const change = now && changes.get(now.key);
      if (!now) {
        for (const { trail, key: stored } of this.#removed?.get(key)?.entries ?? [])
          if (!trail.isPresent) join(trail, stored, [branchOf(claimsOf(trail)?.tree, 'isPresent')]);
      } else if (type === 'delete' || change?.type === 'add') continue;
      else if (change) {
        const earlier = overwrites.get(change);
        const names = [...(earlier?.names ?? []), ...(fields ? Reflect.ownKeys(fields) : [])];
        const wouldAdd = !fields || earlier?.wouldAdd === true;
        const isWhole = REPLACING_TYPES.includes(type) || earlier?.isWhole === true;
        overwrites.set(change, { names, wouldAdd, isWhole });
        transaction.onRollback(() => overwrites.set(change, earlier));
      } else {
        const trail = claimedTrail(actor, key);
        if (trail) join(trail, now.key, repeatedIn(trail, now.value, written));
      }
    }
  }

  /** Returns the transaction's latest addition or update for each key. It reads each batch only once. */
  #changesIn({ batches }: Transaction): ReadonlyMap<unknown, Change> {
    if (batches[this.#read.count - 1] !== this.#read.last)
      this.#read = { count: 0, changes: new Map() };
    const read = this.#read;
    for (const { actor, changes } of batches.slice(read.count)) {
      for (const change of actor === this.#actor ? changes : [])
        if (change.type === 'add' || change.type === 'update') read.changes.set(change.key, change);
    }
    read.count = batches.length;
    read.last = batches.at(-1);
    return read.changes;
  }

  #claimedKeys(): { key: unknown }[] {
    return [...this.requests]
      .flatMap(({ entries }) => [...entries])
      .flatMap(([trail, key]) => (trail.actor === this.#actor ? { key } : []));
  }
}

interface Removed {
  readonly key: unknown;
  /** Each has its key as it was stored, which can differ where keys are normalised or compared. */
  readonly entries: { readonly trail: Trail; readonly key: unknown }[];
}

/** Returns the trail of the committed entry with this key, if that entry has claims. */
export function claimedTrail(actor: AnyActor, key: unknown): Trail | undefined {
  const found = find(actor.committed, key);
  if (!found) return undefined;
  const trail = shownTrails.at(actor, found.index);
  // If `at` has just created the trail, this deletes it again.
  trail.hold();
  trail.release();
  return trail.claims && trail;
}

/** Returns the claims that a write has repeated, given the item that it left in the entry. */
function repeatedIn(trail: Trail, item: unknown, { message }: Written): ClaimTree[] {
  const claims = claimsOf(trail);
  if (!claims) return [];
  const claimed = childOf(claims, 'item');
  if (!message.fields) {
    const isRepeated = REPLACING_TYPES.includes(message.type) && isSame(claimed.value, item);
    return [branchOf(claims.tree, 'isPresent'), isRepeated ? claimed.tree : undefined];
  }
  if (!isPlainObject(claimed.value) || !isPlainObject(item)) return [];
  return Reflect.ownKeys(message.fields).map((name) => {
    const field = childOf(claimed, name);
    return isSame(field.value, item[name]) ? field.tree : undefined;
  });
}

/** Finds an entry in a keyed collection, or the only entry of a value, which has no key. */
function find(state: Entries, key: unknown): Found | undefined {
  if (isKeyed(state)) return state.find(key);
  const entry = entryAt(state, 0);
  return entry && { ...entry, index: 0 };
}
