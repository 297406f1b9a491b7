import { isPlainObject } from '../collections/structure.js';
import type { Writer } from '../store/writer.js';
import { conformCollection, shapeOf } from '../sync/conform.js';
import { checkStorable } from '../sync/guard.js';
import type { StoredCollection, StoredState } from '../sync/stored-state.js';
import type { Entry } from '../tree/entries.js';
import { Pairs } from '../tree/states/pairs.js';
import { describe, invalidArgument, TidelogError } from '../util/errors.js';

/** Each collection's entries, by name. In lists, queues and values the key is `undefined`. */
// biome-ignore lint/suspicious/noExplicitAny: only the application knows what it stored
export type StoredData = Record<string, [key: any, value: any][]>;

type Migrated = Readonly<Record<string, readonly (readonly unknown[])[] | undefined>>;

export type Migrate = (data: StoredData, storedVersion: number) => Migrated | PromiseLike<Migrated>;

/** The image at the application's `version`, checked by whichever collections are declared. */
export async function migrated(
  stored: StoredState,
  version: number,
  migrate: Migrate | undefined,
  writer: Writer,
): Promise<StoredState> {
  if (!migrate) {
    throw new TidelogError(
      'STORAGE',
      `Storage: its version is ${stored.appVersion}, and this program's is ${version}. ` +
        'Give persist a migrate function.',
    );
  }
  const data: StoredData = Object.fromEntries(
    Array.from(stored.collections, ([name, { entries }]) => [
      name,
      entries.toEntries().map(({ key, value }) => [key, value]),
    ]),
  );
  const result: unknown = await migrate(data, stored.appVersion);
  if (!isPlainObject(result)) {
    throw invalidArgument('migrate', 'the result', 'an object of entries by name', result);
  }
  const image = stored.copy();
  image.appVersion = version;
  image.collections.clear();
  for (const [name, pairs] of Object.entries(result)) {
    if (pairs === undefined) continue;
    const subject = `migrate, collection ${describe(name)}`;
    const lastKey = stored.collections.get(name)?.lastKey ?? 0;
    const holding = holdingFor(entriesOf(pairs, subject), null, image.version, lastKey);
    const actor = writer.directory.get(name);
    const entries = actor && conformCollection(actor, holding).entries;
    const final = entries ? holdingFor(entries, shapeOf(actor), image.version, lastKey) : holding;
    for (const { key, value } of final.entries.toEntries()) {
      checkStorable(key, 'INVALID_ARGUMENT', subject, () => 'a key');
      checkStorable(value, 'INVALID_VALUE', subject, () => `the value for key ${describe(key)}`);
    }
    image.collections.set(name, final);
  }
  return image;
}

function entriesOf(pairs: unknown, subject: string): Entry<unknown, unknown>[] {
  if (!Array.isArray(pairs)) throw invalidArgument(subject, 'the entries', 'an array', pairs);
  return Array.from(pairs, (pair: unknown, index) => {
    if (Array.isArray(pair) && pair.length === 2) return { key: pair[0], value: pair[1] };
    throw invalidArgument(subject, `entry ${index}`, 'a [key, value] pair', pair);
  });
}

function holdingFor(
  items: readonly Entry<unknown, unknown>[],
  shape: string | null,
  version: number,
  lastKey: number,
): StoredCollection {
  const entries = new Pairs();
  entries.insert(0, items);
  return { shape, entries, version, lastKey };
}
