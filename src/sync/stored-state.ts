/** The state of a whole store as plain entries. It follows events without any declaration. */
import { LIST_FAMILY } from '../collections/list/behaviour.js';
import { MAP_FAMILY } from '../collections/map/messages.js';
import type { AnyActor } from '../store/any-actor.js';
import { applyChanges } from '../store/change.js';
import { syncedActors } from '../store/directory.js';
import type { Types } from '../store/types.js';
import type { Writer } from '../store/writer.js';
import type { Entries } from '../tree/entries.js';
import { Numbered } from '../tree/states/numbered.js';
import { Pairs } from '../tree/states/pairs.js';
import { describe } from '../util/errors.js';
import { inChunks, type Work } from '../util/slices.js';
import {
  applyEncoded,
  commitWaste,
  decodeEntry,
  dropWaste,
  type EncodedChange,
  type Event,
  encodeEntry,
  wasteOf,
} from './events.js';
import type { StoredForms } from './stored-forms.js';

export interface StoredCollection {
  readonly shape: string | null;
  readonly entries: Entries;
  /** The commit that last changed it. */
  version: number;
  /** The highest handle that it has given out, if it is a priority queue. */
  lastKey: number;
  /** What to write in place of some of the items. */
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
  /** In a writer's snapshot, the collections that it has in storage and has not declared yet. */
  leftOut: ReadonlySet<string> = new Set();

  constructor(types: Types, version = 0, appVersion = 1) {
    this.types = types;
    this.version = version;
    this.appVersion = appVersion;
  }

  /** The committed state of the store's collections, in O(collections). */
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

  /** Throws at an event that does not fit. */
  *apply(event: Event): Work {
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
        // Any others are a store's own, which only a commit or a reset may change.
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

  change(name: string, encoded: readonly EncodedChange[], version: number): void {
    const collection = this.#find(name);
    collection.version = version;
    applyEncoded(
      {
        state: collection.entries,
        apply: (changes) => {
          applyChanges(collection.entries, changes);
          this.waste += wasteOf(changes, this.types);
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

  /** The events that follow `start` to make this state, lazily. It must not change meanwhile. */
  *events(): Generator<string, undefined> {
    for (const [name, collection] of this.collections)
      yield* declaration(name, collection, this.types);
  }

  startEvent(records: number): string {
    return JSON.stringify(['start', this.version, this.appVersion, records] satisfies Event);
  }

  #find(name: string): StoredCollection {
    const collection = this.collections.get(name);
    if (collection) return collection;
    throw new Error(`the collection ${describe(name)} was never declared`);
  }
}

/** The name of a family in format 1. Kinds of one shape can open each other's data. */
export function shapeOf({ behaviour: { family } }: AnyActor): string {
  if (family === MAP_FAMILY) return 'map';
  return family === LIST_FAMILY ? 'list' : family.replace(' ', '-');
}

/** Its entries are the collection's own committed state, which is never edited. */
export function storedCollectionOf(
  actor: AnyActor,
  storedForms?: Pick<StoredForms, 'ofEntry'>,
): StoredCollection {
  const entries = actor.committed;
  const lastKey = entries instanceof Numbered ? entries.nextKey - 1 : 0;
  return { shape: shapeOf(actor), entries, version: actor.version, lastKey, storedForms };
}

export function checkFollows(version: number, previous: number): void {
  if (version !== previous + 1) throw new Error(`commit ${version} follows ${previous}`);
}

/** The events that make one collection, lazily. They replace any other of its name. */
export function* declaration(
  name: string,
  { shape, entries, version, lastKey, storedForms }: StoredCollection,
  types: Types,
): Generator<string, undefined> {
  yield JSON.stringify(['declare', name, shape, version, lastKey] satisfies Event);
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
