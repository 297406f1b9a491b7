import type { StoredRecords } from '../sync/records.js';
import { invalidArgument, TidelogError } from '../util/errors.js';

/**
 * A durable list of strings. Each call is atomic, and a write resolves only once it is durable. A
 * write resolves to `false`, and changes nothing, unless the present revision is `expected`.
 */
export interface StorageBackend {
  /**
   * Returns the revision and the records. The caller already has those up to revision `after`, so
   * they may be left out. Later records that a checkpoint has replaced may be included, if the back
   * end still has them.
   */
  load(after: number): Promise<StoredRecords>;
  /** Adds one record, and raises the revision by 1. */
  append(record: string, expected: number): Promise<boolean>;
  /** Replaces all records, and raises the revision by the number of new ones. */
  checkpoint(records: readonly string[], expected: number): Promise<boolean>;
  /** Releases any connection or file that it has opened. */
  close?(): void | Promise<void>;
  /**
   * Set by browser back ends. An unloading page keeps its unsaved commits under this name.
   * @internal
   */
  readonly unloadName?: string | undefined;
}

export function checkBackend(backend: StorageBackend, subject: string): void {
  const methods = [backend?.load, backend?.append, backend?.checkpoint];
  if (methods.every((method) => typeof method === 'function')) return;
  throw invalidArgument(subject, 'the storage', "a back end, such as sqlite('app.db')", backend);
}

/** Converts whatever a back end has thrown into a `TidelogError`. */
export function storageError(error: unknown): TidelogError {
  if (error instanceof TidelogError) return error;
  const { name, message } = Object(error) as Partial<Error>;
  return new TidelogError('STORAGE', `Storage failed: ${message || name || String(error)}`, {
    cause: error,
  });
}

/** Calls a back end, and converts what it throws with `storageError`. */
export async function callBackend<R>(call: () => R | Promise<R>): Promise<R> {
  try {
    return await call();
  } catch (error) {
    throw storageError(error);
  }
}

/** Loads all records of a back end. */
export async function loadAll(backend: StorageBackend): Promise<StoredRecords> {
  const stored = await callBackend(() => backend.load(0));
  if (Array.isArray(stored?.records)) return stored;
  throw invalidArgument('Storage', 'the result of load', '{ revision, records }', stored);
}

export function writerConflict(): TidelogError {
  return new TidelogError(
    'CONFLICT',
    'Storage: another writer, such as a second tab, has changed it, so this store is no longer ' +
      'saved. Load it into a new store, or use share for several writers.',
  );
}
