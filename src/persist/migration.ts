import { getSynced } from '../store/directory.js';
import type { Writer } from '../store/writer.js';
import { conformCollection } from '../sync/conform.js';
import { checkStorable, findReloadFault } from '../sync/guard.js';
import { StoredState, shapeOf } from '../sync/stored-state.js';
import type { Entries, Entry } from '../tree/entries.js';
import { Pairs } from '../tree/states/pairs.js';
import { isPlainObject } from '../util/built-ins.js';
import { describe, invalidArgument, TidelogError } from '../util/errors.js';
import { forEachInChunks, inChunks, mapInChunks, runInSlices, type Work } from '../util/slices.js';

/** Each collection's entries, by name. In lists, queues and values the key is `undefined`. */
// biome-ignore lint/suspicious/noExplicitAny: only the application knows what it stored
export type StoredData = Record<string, [key: any, value: any][]>;

type MigrationResult = Readonly<Record<string, readonly (readonly unknown[])[] | undefined>>;

export type Migrate = (
  data: StoredData,
  storedVersion: number,
) => MigrationResult | PromiseLike<MigrationResult>;

/**
 * Calls `migrate` on the stored state, and returns the state for the application's new `version`.
 * The result is validated against the collections that are declared so far. Nothing is written.
 */
export async function runMigration(
  stored: StoredState,
  version: number,
  migrate: Migrate | undefined,
  writer: Writer,
): Promise<StoredState> {
  if (!migrate) {
    throw new TidelogError(
      'STORAGE',
      `Storage: its version is ${stored.appVersion}, and this program's is ${version}. ` +
        'Add a migrate function to the options.',
    );
  }
  const result: unknown = await migrate(await runInSlices(toStoredData(stored)), stored.appVersion);
  if (!isPlainObject(result)) {
    throw invalidArgument('migrate', 'the result', 'an object of entries by name', result);
  }
  return runInSlices(toStoredState(result, stored, version, writer));
}

function* toStoredData({ collections }: StoredState): Work<StoredData> {
  const data: [string, StoredData[string]][] = [];
  for (const [name, { entries }] of collections) {
    data.push([name, yield* mapInChunks(entries.toEntries(), ({ key, value }) => [key, value])]);
  }
  return Object.fromEntries(data);
}

function* toStoredState(
  result: Record<string, unknown>,
  { version, collections }: StoredState,
  appVersion: number,
  writer: Writer,
): Work<StoredState> {
  const { types } = writer.options;
  const state = new StoredState(types, version, appVersion);
  for (const [name, pairs] of Object.entries(result)) {
    if (pairs === undefined) continue;
    const subject = `migrate, collection ${describe(name)}`;
    const numbers = { version, lastKey: collections.get(name)?.lastKey ?? 0 };
    const actor = getSynced(writer.directory, name);
    let items: readonly Entry[] = yield* parseEntries(pairs, subject);
    if (actor) {
      const unchecked = { ...numbers, shape: null, entries: yield* toPairs(items) };
      const { entries } = yield* conformCollection(actor, unchecked);
      // The load that follows parses each item again. So an item that a one-way transform produced
      // is stored as its input, or it would be transformed twice.
      items = yield* mapInChunks(entries, ({ key, value, storedForm }) => {
        const isOneWay = storedForm !== undefined && findReloadFault(actor.behaviour.schema, value);
        return { key, value: isOneWay ? storedForm : value };
      });
    }
    yield* forEachInChunks(items, ({ key, value }) => {
      checkStorable(key, types, 'INVALID_ARGUMENT', subject, () => 'a key');
      checkStorable(
        value,
        types,
        'INVALID_VALUE',
        subject,
        () => `the value for key ${describe(key)}`,
      );
    });
    const shape = actor ? shapeOf(actor) : null;
    state.collections.set(name, { ...numbers, shape, entries: yield* toPairs(items) });
    yield;
  }
  return state;
}

function parseEntries(pairs: unknown, subject: string): Work<Entry[]> {
  if (!Array.isArray(pairs)) throw invalidArgument(subject, 'the entries', 'an array', pairs);
  return mapInChunks(pairs, (pair: unknown, index) => {
    if (Array.isArray(pair) && pair.length === 2) return { key: pair[0], value: pair[1] };
    throw invalidArgument(subject, `entry ${index}`, 'a [key, value] pair', pair);
  });
}

function* toPairs(items: readonly Entry[]): Work<Entries> {
  const entries = new Pairs();
  yield* inChunks(items.length, (start, end) => entries.insert(start, items.slice(start, end)));
  return entries;
}
