/** Works out, aside, the state that one declared collection is to jump to. It changes nothing. */
import type { AnyActor } from '../store/any-actor.js';
import { applyChanges, removals } from '../store/change.js';
import { freezeItems } from '../store/freeze.js';
import type { Jump, Writer } from '../store/writer.js';
import type { Entries, Entry } from '../tree/entries.js';
import { inChunks, mapInChunks, type Work } from '../util/slices.js';
import { conformCollection } from './conform.js';
import { differences } from './differences.js';
import { findReloadFault } from './guard.js';
import { StoredForms } from './stored-forms.js';
import { type StoredCollection, shapeOf, storedCollectionOf } from './stored-state.js';

type Item = Entry<unknown, unknown>;

export interface Load extends Jump {
  readonly lastKey?: number;
  readonly storedForms?: StoredForms | undefined;
  readonly hasNewDefaults?: boolean;
  readonly isRearranged?: boolean;
  /** The stored state has no collection of its name. */
  readonly isUnstored?: boolean;
  /** The writer has disposed it. */
  readonly isGone?: boolean;
}

/** It throws if the data does not fit the declaration. */
export function* loadCollection(
  present: Jump,
  stored: StoredCollection,
  writer: Writer,
): Work<Load> {
  const { actor, state: committed } = present;
  const { version } = stored;
  // A handle that it gave out before the load must not be given again either.
  const lastKey = Math.max(stored.lastKey, storedCollectionOf(actor).lastKey);
  if (stored.entries === committed) return { ...present, version, lastKey };
  const { entries, state, isAsStored, hasNewDefaults } = yield* conformCollection(actor, stored);
  const hasKeys = !['list', 'value'].includes(shapeOf(actor));
  const { changes, kept } = yield* differences(committed, entries, hasKeys, actor.types);
  let storedForms: StoredForms | undefined;
  yield* mapInChunks(entries, (entry, index) => {
    const held = kept[index];
    if (held) keep(state, index, entry, held);
    if (entry.storedForm === undefined) return;
    storedForms ??= new StoredForms(version, isOneWayFor(actor));
    storedForms.add(held ?? entry, index, entry.storedForm);
  });
  if (writer.options.freeze) {
    yield* inChunks(changes.length, (start, end) =>
      freezeItems(changes.slice(start, end), actor.subject),
    );
  }
  const jump = { actor, version, changes, state: changes.length > 0 ? state : committed };
  return { ...jump, lastKey, storedForms, hasNewDefaults, isRearranged: !isAsStored };
}

function isOneWayFor({ behaviour: { schema } }: AnyActor): (value: unknown) => boolean {
  return (value) => findReloadFault(schema, value) !== undefined;
}

/** Puts the objects that readers already hold in place of their decoded copies. */
function keep(state: Entries, index: number, decoded: Item, present: Item): void {
  if (!Object.is(decoded.key, present.key)) {
    state.remove(index, 1);
    state.insert(index, [present]);
  } else if (!Object.is(decoded.value, present.value)) state.replace(index, present);
}

export function emptied({ actor, state: present }: Jump, version: number): Load {
  const state = present.fork();
  const changes = removals(state);
  applyChanges(state, changes);
  return { actor, version, changes, state, isGone: true };
}
