/**
 * The state of a whole store as plain entries. It can be built from events and turned back into
 * events, and needs no collection to be declared.
 */
import { LIST_FAMILY } from '../collections/list/behaviour.js';
import { MAP_FAMILY } from '../collections/map/messages.js';
import type { AnyActor } from '../store/any-actor.js';
import { applyChanges } from '../store/change.js';
import { syncedActors } from '../store/directory.js';
import type { Types } from '../store/types.js';
import type { Writer } from '../store/writer.js';
import type { Entries } from '../tree/entries.js';
import { Pairs } from '../tree/states/pairs.js';
import { PriorityEntries } from '../tree/states/priority-entries.js';
import { describe } from '../util/errors.js';
import { inChunks, type Work } from '../util/slices.js';
import {
  applyEncoded,
  changesWaste,
  commitWaste,
  decodeEntry,
  dropWaste,
  type EncodedChange,
  encodeEntry,
  type LogEvent,
} from './events.js';
import type { StoredForms } from './stored-forms.js';

export interface StoredCollection {
  /** See `shapeOf`. It is `null` for a collection that was migrated without being declared. */
  readonly shape: string | null;
  readonly entries: Entries;
  /** The version of the commit that last changed it. */
  version: number;
  /** The highest handle that it has issued, if it is a priority queue. */
  lastKey: number;
  /** The stored forms of the items that the schema changed on loading. */
  readonly storedForms?: Pick<StoredForms, 'ofEntry'> | undefined;
}

const ENTRIES_AT_ONCE = 256;
/** A `fill` event ends with the entry that takes it past this many characters. */
const FILL_LENGTH = 100_000;

export class StoredState {
  readonly types: Types;
  version: number;
  appVersion: number;
  /** About how many characters of the events so far a checkpoint would save. */
  waste = 0;
  readonly collections = new Map<string, StoredCollection>();
  /**
   * In a snapshot from a writer: the names of the collections that the writer has in storage but
   * has not declared yet. The snapshot omits them, although they still exist.
   */
  leftOut: ReadonlySet<string> = new Set();

  constructor(types: Types, version = 0, appVersion = 1) {
    this.types = types;
    this.version = version;
    this.appVersion = appVersion;
  }

  /** Captures the committed state of the store's collections, in O(collections). */
  static of(
    writer: Writer,
    formsOf?: (actor: AnyActor) => StoredCollection['storedForms'],
  ): StoredState {
    const state = new StoredState(writer.options.types, writer.log.version);
    for (const actor of syncedActors(writer.directory)) {
      state.collections.set(actor.name, storedCollectionOf(actor, formsOf?.(actor)));
    }
    return state;
  }

  /** Applies one event. Throws if it does not fit the state. */
  *apply(event: LogEvent): Work {
    switch (event[0]) {
      case 'start':
        this.collections.clear();
        [, this.version, this.appVersion] = event;
        return;
      case 'declare': {
        const [, name, shape, version, lastKey] = event;
        this.collections.set(name, { shape, entries: new Pairs(), version, lastKey });
        return;
      }
      case 'fill': {
        const [, name, added] = event;
        const { entries } = this.#find(name);
        // Entries of any other class belong to a live collection, and must not be edited here.
        if (!(entries instanceof Pairs)) throw new Error('entries come without a declaration');
        return yield* inChunks(added.length, (start, end) =>
          entries.insert(
            entries.size,
            added.slice(start, end).map((entry) => decodeEntry(entry, this.types)),
          ),
        );
      }
      case 'drop':
        this.collections.delete(event[1]);
        this.waste += dropWaste(event[1]);
        return;
      case 'handled':
        this.waste += JSON.stringify(event).length;
        return;
      case 'commit': {
        const [, version, , meta, batches] = event;
        checkFollows(version, this.version);
        this.version = version;
        const names = batches.map(([name]) => name);
        this.waste += commitWaste(meta, names);
        for (const [name, changes] of batches) {
          yield* inChunks(changes.length, (start, end) =>
            this.change(name, changes.slice(start, end), version),
          );
        }
      }
    }
  }

  /** Applies the changes that the commit of `version` made to one collection. */
  change(name: string, encoded: readonly EncodedChange[], version: number): void {
    const collection = this.#find(name);
    collection.version = version;
    applyEncoded(
      {
        state: collection.entries,
        apply: (changes) => {
          applyChanges(collection.entries, changes);
          this.waste += changesWaste(changes, this.types);
          if (collection.shape !== 'priority-queue') return;
          for (const { key } of changes) {
            collection.lastKey = Math.max(collection.lastKey, key as number);
          }
        },
      },
      encoded,
      this.types,
    );
  }

  /** Yields the events that recreate this state after `start`. The state must not change meanwhile. */
  *events(): Generator<string, undefined> {
    for (const [name, collection] of this.collections)
      yield* declarationEvents(name, collection, this.types);
  }

  startEvent(records: number): string {
    return JSON.stringify(['start', this.version, this.appVersion, records] satisfies LogEvent);
  }

  #find(name: string): StoredCollection {
    const collection = this.collections.get(name);
    if (collection) return collection;
    throw new Error(`the collection ${describe(name)} was never declared`);
  }
}

/**
 * Returns a collection's shape: the name of its family in format 1. Kinds with the same shape, such
 * as lists and queues, can open each other's data.
 */
export function shapeOf({ behaviour: { family } }: AnyActor): string {
  if (family === MAP_FAMILY) return 'map';
  return family === LIST_FAMILY ? 'list' : family.replace(' ', '-');
}

/** Captures a collection in O(1). The result shares its committed state, which is never edited. */
export function storedCollectionOf(
  actor: AnyActor,
  storedForms?: Pick<StoredForms, 'ofEntry'>,
): StoredCollection {
  const entries = actor.committed;
  const lastKey = entries instanceof PriorityEntries ? entries.nextKey - 1 : 0;
  return { shape: shapeOf(actor), entries, version: actor.version, lastKey, storedForms };
}

/** Throws unless the two versions are consecutive. */
export function checkFollows(version: number, previous: number): void {
  if (version !== previous + 1) throw new Error(`commit ${version} follows ${previous}`);
}

/** Yields the `declare` and `fill` events that recreate a collection, replacing any of that name. */
export function* declarationEvents(
  name: string,
  { shape, entries, version, lastKey, storedForms }: StoredCollection,
  types: Types,
): Generator<string, undefined> {
  yield JSON.stringify(['declare', name, shape, version, lastKey] satisfies LogEvent);
  let texts: string[] = [];
  let length = 0;
  for (let start = 0; start < entries.size; start += ENTRIES_AT_ONCE) {
    let index = start;
    for (const entry of entries.toEntries(start, Math.min(start + ENTRIES_AT_ONCE, entries.size))) {
      const text = encodeEntry(storedForms?.ofEntry(entry, index, version) ?? entry, types);
      texts.push(text);
      length += text.length;
      if (++index < entries.size && length < FILL_LENGTH) continue;
      yield `["fill",${JSON.stringify(name)},[${texts.join()}]]`;
      texts = [];
      length = 0;
    }
  }
}
