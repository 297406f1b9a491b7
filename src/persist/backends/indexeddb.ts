import { type IDBPDatabase, openDB } from 'idb';
import { corrupt, tooNew } from '../../sync/errors.js';
import { FORMAT } from '../../sync/records.js';
import { checkName, TidelogError } from '../../util/errors.js';
import type { StorageBackend } from '../backend.js';

/** It holds each record under its serial, and the revision under a string, which sorts after them. */
const STORE = 'tidelog';
const REVISION = 'revision';

const serialsAfter = (after: number): IDBKeyRange => IDBKeyRange.bound(after, Infinity, true);

/** Storage in an IndexedDB database of its own, which is created if it is missing. */
export function indexedDb(name: string): StorageBackend {
  checkName(name, 'indexedDb');
  let connection: Promise<IDBPDatabase> | undefined;

  async function close(): Promise<void> {
    const closing = connection;
    connection = undefined;
    (await closing?.catch(() => undefined))?.close();
  }

  function database(): Promise<IDBPDatabase> {
    connection ??= connect(name, close).catch((error: unknown) => {
      connection = undefined;
      throw error;
    });
    return connection;
  }

  async function write(
    records: readonly string[],
    expected: number,
    isCheckpoint: boolean,
  ): Promise<boolean> {
    // By default a browser may report a transaction complete before it is on the disk.
    const { store, done } = (await database()).transaction(STORE, 'readwrite', {
      durability: 'strict',
    });
    const work = async (): Promise<boolean> => {
      if (((await store.get(REVISION)) ?? 0) !== expected) return false;
      await Promise.all([
        isCheckpoint && store.delete(serialsAfter(0)),
        ...records.map((record, index) => store.add(record, expected + index + 1)),
        store.put(expected + records.length, REVISION),
      ]);
      return true;
    };
    const [isWritten] = await Promise.all([work(), done]);
    return isWritten;
  }

  return {
    async load(after) {
      const { store, done } = (await database()).transaction(STORE);
      const [revision = 0, records] = await Promise.all([
        store.get(REVISION),
        store.getAll(serialsAfter(after)),
        done,
      ]);
      return { revision, records };
    },
    append: (record, expected) => write([record], expected, false),
    checkpoint: (records, expected) => write(records, expected, true),
    close,
  };
}

/** It asks for no version, so that it never upgrades a database that exists. */
async function connect(name: string, close: () => void): Promise<IDBPDatabase> {
  if (typeof indexedDB === 'undefined') {
    throw new TidelogError('STORAGE', 'Storage: there is no IndexedDB here. In Node, use sqlite.');
  }
  const db = await openDB(name, undefined, {
    upgrade: (fresh) => fresh.createObjectStore(STORE),
    blocking: close,
    terminated: close,
  });
  const { objectStoreNames: stores, version } = db;
  if (stores.contains(STORE) && stores.length === 1 && version <= FORMAT) return db;
  db.close();
  throw stores.contains(STORE) && version > FORMAT
    ? tooNew('format', version, FORMAT)
    : corrupt(`the database ${JSON.stringify(name)} is another program's`);
}
