/**
 * Computes the state that one declared collection will have after a reset, and the changes that
 * lead there. It does not modify the collection.
 */
import type { AnyActor } from '../store/any-actor.js';
import { applyChanges, removals } from '../store/change.js';
import { freezeItems } from '../store/freeze.js';
import type { CollectionReset, Writer } from '../store/writer.js';
import type { Entries, Entry } from '../tree/entries.js';
import { forEachInChunks, inChunks, type Work } from '../util/slices.js';
import { conformCollection } from './conform.js';
import { differences } from './differences.js';
import { findReloadFault } from './guard.js';
import { StoredForms } from './stored-forms.js';
import { type StoredCollection, shapeOf, storedCollectionOf } from './stored-state.js';

/** A collection's next state, with what the binding must remember about the load. */
export interface CollectionLoad extends CollectionReset {
  /** The highest handle that it has issued, if it is a priority queue. */
  readonly lastKey?: number;
  readonly storedForms?: StoredForms | undefined;
  /** The schema filled in a default that is not stored yet. */
  readonly hasNewDefaults?: boolean;
  /** Its keys, order or shape differ from the stored ones. */
  readonly isRearranged?: boolean;
  /** The stored state has no collection of its name. */
  readonly isUnstored?: boolean;
  /** The writer has disposed it. */
  readonly isDisposed?: boolean;
}

/** Loads `stored` into a new state for the collection. Throws if it does not fit the declaration. */
export function* loadCollection(
  present: CollectionReset,
  stored: StoredCollection,
  writer: Writer,
): Work<CollectionLoad> {
  const { actor, state: committed } = present;
  const { version } = stored;
  // A handle that the collection issued before the load must not be issued again either.
  const lastKey = Math.max(stored.lastKey, storedCollectionOf(actor).lastKey);
  if (stored.entries === committed) return { ...present, version, lastKey };
  const { entries, state, isAsStored, hasNewDefaults } = yield* conformCollection(actor, stored);
  const hasKeys = !['list', 'value'].includes(shapeOf(actor));
  const { changes, kept } = yield* differences(committed, entries, hasKeys, actor.types);
  let storedForms: StoredForms | undefined;
  yield* forEachInChunks(entries, (entry, index) => {
    const held = kept[index];
    if (held) keepIdentity(state, index, entry, held);
    if (entry.storedForm === undefined) return;
    storedForms ??= new StoredForms(version, isOneWayFor(actor));
    storedForms.add(held ?? entry, index, entry.storedForm);
  });
  if (writer.options.freeze) {
    yield* inChunks(changes.length, (start, end) =>
      freezeItems(changes.slice(start, end), actor.subject),
    );
  }
  const reset = { actor, version, changes, state: changes.length > 0 ? state : committed };
  return { ...reset, lastKey, storedForms, hasNewDefaults, isRearranged: !isAsStored };
}

/** Returns a test for items that the schema would transform again, or reject, on a second parse. */
function isOneWayFor({ behaviour: { schema } }: AnyActor): (value: unknown) => boolean {
  return (value) => findReloadFault(schema, value) !== undefined;
}

/** Replaces a decoded entry with the equal one that is present, so that it keeps its identity. */
function keepIdentity(state: Entries, index: number, decoded: Entry, present: Entry): void {
  if (!Object.is(decoded.key, present.key)) {
    state.remove(index, 1);
    state.insert(index, [present]);
  } else if (!Object.is(decoded.value, present.value)) state.replace(index, present);
}

/** Returns the load for a collection that the writer has disposed, which removes every entry. */
export function loadDisposed(
  { actor, state: present }: CollectionReset,
  version: number,
): CollectionLoad {
  const state = present.fork();
  const changes = removals(state);
  applyChanges(state, changes);
  return { actor, version, changes, state, isDisposed: true };
}
