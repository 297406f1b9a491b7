import { unwrap } from 'idb';
import { checkName } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import type { StorageBackend } from '../backend.js';
import { IdbConnection } from './idb-connection.js';

/** The key of the revision. Each record's key is its serial, and strings sort after all numbers. */
const REVISION = 'revision';
/**
 * The key of a random id for the log. If the database is emptied, a new log goes through the same
 * revisions again, and only this id tells the two apart.
 */
const LOG_ID = 'log';
/** The browser copies each record synchronously, so a checkpoint pauses after this many characters. */
const SLICE_LENGTH = 1_000_000;

const serialsAfter = (after: number): IDBKeyRange => IDBKeyRange.bound(after, Infinity, true);

/** Storage in an IndexedDB database of its own, which is created if it is missing. */
export function indexedDb(name: string): StorageBackend {
  checkName(name, 'indexedDb');
  const connection = new IdbConnection(name);
  /** The id of the log that this back end last loaded or wrote. */
  let known: { logId: unknown } | undefined;

  async function write(
    records: readonly string[],
    expected: number,
    isCheckpoint: boolean,
  ): Promise<boolean> {
    const written = await connection.transact(
      'readwrite',
      async (store, { commit, extendDeadline }) => {
        const [revision = 0, found] = await Promise.all([store.get(REVISION), store.get(LOG_ID)]);
        const isOtherLog = expected > 0 && known !== undefined && found !== known.logId;
        if (revision !== expected || isOtherLog) return void commit();
        const logId = expected === 0 ? randomId() : found;
        // A failed request fails the transaction, so these requests need no promises of their own.
        const plain = unwrap(store);
        if (isCheckpoint) plain.delete(serialsAfter(0));
        let length = 0;
        for (const [index, record] of records.entries()) {
          if (length > SLICE_LENGTH) {
            // Waiting for a request frees the thread, and keeps the transaction open.
            await store.get(REVISION);
            extendDeadline();
            length = 0;
          }
          plain.add(record, expected + index + 1);
          length += record.length;
        }
        plain.put(expected + records.length, REVISION);
        if (expected === 0) plain.put(logId, LOG_ID);
        commit();
        return { logId };
      },
    );
    known = written ?? known;
    return written !== undefined;
  }

  return {
    unloadName: name,
    async load(after) {
      const [revision = 0, logId, records] = await connection.transact(
        'readonly',
        (store, { commit }) => {
          const reads = [
            store.get(REVISION),
            store.get(LOG_ID),
            store.getAll(serialsAfter(after)),
          ] as const;
          commit();
          return Promise.all(reads);
        },
      );
      known = { logId };
      return { revision, records };
    },
    append: (record, expected) => write([record], expected, false),
    checkpoint: (records, expected) => write(records, expected, true),
    close: () => connection.close(),
  };
}
