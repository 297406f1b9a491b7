/**
 * Notices the writes that say more than their changes do. A second `patch` to the value that a pending
 * request wrote changes nothing, and a `set` over the item that it added is a mere update. Both must
 * stand if that request fails.
 *
 * If such a write has changed its entry, the change takes over those claims, so undoing it brings them
 * back. If it has not, there is nothing to undo, and the write joins the claims instead.
 */
import {
  branchOf,
  type ClaimTree,
  childOf,
  claimsIn,
  type Outcome,
} from '../../merge/claim-tree.js';
import { claimsOf, overwrites } from '../../merge/claims.js';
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

/** A message that has been handled, and the keys that it named. Without `entries` it wrote every key. */
export interface Written {
  readonly message: Message & { readonly fields?: object; readonly count?: number };
  readonly entries: readonly { readonly key: unknown }[] | undefined;
  readonly result: unknown;
}

const ORDINARY_WRITE: Outcome = { hasSucceeded: true, failure: Infinity };

/** These give a key its whole value, or none. */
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
/** These would add the item too, but keep what they find in it. */
const UPSERTING_TYPES = ['upsert', 'increment'];

export function mayRepeat({ message: { type, count }, result }: Written): boolean {
  if (count === 0) return false;
  if (type === 'compareAndSet') return result === true;
  return type === 'patch' || REPLACING_TYPES.includes(type) || UPSERTING_TYPES.includes(type);
}

/** The open requests of one collection. */
export class CollectionRequests {
  readonly requests = new Set<AppRequest>();
  readonly #actor: AnyActor;
  /** By key, the entries that they have removed, and for each of those the requests that hold it. */
  readonly #removed: KeyMap<Removed> | undefined;
  readonly #removedBy = new Map<AppRequest, [Removed, Trail][]>();
  /** How far it has read a transaction. Another one, or a rolled-back savepoint, lacks the last batch. */
  #read: { count: number; last?: Batch | undefined; changes: Map<unknown, Change> } = {
    count: 0,
    changes: new Map(),
  };

  constructor(actor: AnyActor) {
    this.#actor = actor;
    this.#removed = isKeyed(actor.committed) ? new KeyMap(actor.committed) : undefined;
  }

  /** Call it once the trails have seen the request's commit. */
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

  /** Call it inside the transaction, with the trails at the committed state. `author` is the write's request. */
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

  /** For each key, the transaction's latest addition or update. It reads only the batches that are new. */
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
  /** Each has the key as it was stored, which may be spelled otherwise. */
  readonly entries: { readonly trail: Trail; readonly key: unknown }[];
}

/** The trail of the committed entry with this key, if that has claims. */
export function claimedTrail(actor: AnyActor, key: unknown): Trail | undefined {
  const found = find(actor.committed, key);
  if (!found) return undefined;
  const trail = shownTrails.at(actor, found.index);
  // A trail that was made only for this goes again.
  trail.hold();
  trail.release();
  return trail.claims && trail;
}

/** The claims that a write has repeated, if it has left the entry with this item. */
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

/** Besides the keyed kinds it is used for a value, whose one entry has no key. */
function find(state: Entries, key: unknown): Found | undefined {
  if (isKeyed(state)) return state.find(key);
  const entry = entryAt(state, 0);
  return entry && { ...entry, index: 0 };
}
