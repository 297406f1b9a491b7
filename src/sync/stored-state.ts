import { applyChanges } from '../store/change.js';
import type { Entries } from '../tree/entries.js';
import { Pairs } from '../tree/states/pairs.js';
import { describe } from '../util/errors.js';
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

/** One collection in an image. */
export interface StoredCollection {
  readonly shape: string | null;
  readonly entries: Entries;
  /** The commit that last changed it. */
  version: number;
  /** The highest handle that it has given out, if it is a priority queue. */
  lastKey: number;
}

const ENTRIES_AT_ONCE = 256;
/** A `fill` event ends with the entry that takes it past this many characters. */
const FILL_LENGTH = 200_000;

/** The state of a whole store, as plain entries. It needs no declaration to follow events. */
export class StoredState {
  version = 0;
  appVersion = 1;
  /** About how many characters of the events so far a checkpoint would save. */
  waste = 0;
  readonly collections = new Map<string, StoredCollection>();

  /** O(collections). Neither sees what the other is told later. */
  copy(): StoredState {
    const copy = new StoredState();
    copy.version = this.version;
    copy.appVersion = this.appVersion;
    for (const [name, holding] of this.collections) {
      copy.collections.set(name, { ...holding, entries: holding.entries.fork() });
    }
    return copy;
  }

  /** Throws at an event that does not fit. */
  apply(event: Event): void {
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
        const { entries } = this.#holding(event[1]);
        // Any others are a store's own, which only a commit or a reset may change.
        if (!(entries instanceof Pairs)) throw new Error('entries come without a declaration');
        entries.insert(entries.size, event[2].map(decodeEntry));
        return;
      }
      case 'drop':
        this.collections.delete(event[1]);
        this.waste += dropWaste(event[1]);
        return;
      case 'handled':
        this.waste += JSON.stringify(event).length;
        return;
      case 'commit':
        checkFollows(event[1], this.version);
        this.version = event[1];
        this.waste += commitWaste(
          event[3],
          event[4].map(([name]) => name),
        );
        for (const [name, steps] of event[4]) this.change(name, steps, this.version);
    }
  }

  change(name: string, steps: readonly EncodedChange[], version: number): void {
    const holding = this.#holding(name);
    holding.version = version;
    applyEncoded(
      {
        state: holding.entries,
        apply: (changes) => {
          applyChanges(holding.entries, changes);
          this.waste += wasteOf(changes);
          if (holding.shape !== 'priority-queue') return;
          for (const { key } of changes) holding.lastKey = Math.max(holding.lastKey, key as number);
        },
      },
      steps,
    );
  }

  /** The events that follow `start` to make this image, lazily. It must not change meanwhile. */
  *events(): Generator<string, undefined> {
    for (const [name, holding] of this.collections) yield* declaration(name, holding);
  }

  startEvent(records: number): string {
    return JSON.stringify(['start', this.version, this.appVersion, records] satisfies Event);
  }

  #holding(name: string): StoredCollection {
    const holding = this.collections.get(name);
    if (holding) return holding;
    throw new Error(`the collection ${describe(name)} was never declared`);
  }
}

export function checkFollows(version: number, previous: number): void {
  if (version !== previous + 1) throw new Error(`commit ${version} follows ${previous}`);
}

export function* declaration(
  name: string,
  holding: StoredCollection,
): Generator<string, undefined> {
  const { shape, entries, version, lastKey } = holding;
  yield JSON.stringify(['declare', name, shape, version, lastKey] satisfies Event);
  let texts: string[] = [];
  let length = 0;
  for (let start = 0; start < entries.size; start += ENTRIES_AT_ONCE) {
    let index = start;
    for (const entry of entries.toEntries(start, Math.min(start + ENTRIES_AT_ONCE, entries.size))) {
      const text = encodeEntry(entry);
      texts.push(text);
      length += text.length;
      if (++index < entries.size && length < FILL_LENGTH) continue;
      yield `["fill",${JSON.stringify(name)},[${texts.join()}]]`;
      texts = [];
      length = 0;
    }
  }
}
