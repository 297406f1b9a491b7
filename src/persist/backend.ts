import type { StoredRecords } from '../sync/records.js';
import { invalidArgument, TidelogError } from '../util/errors.js';

/**
 * A durable list of strings. Each call is atomic, and a write resolves only once it is durable. A
 * write gives `false`, and changes nothing, unless the revision is `expected`.
 */
export interface StorageBackend {
  /**
   * The caller has the records up to revision `after`. It may leave those out, and may give any that
   * it still has from `after` on, though a checkpoint has replaced them.
   */
  load(after: number): Promise<StoredRecords>;
  /** Adds one record, and so 1 to the revision. */
  append(record: string, expected: number): Promise<boolean>;
  /** Replaces all the records, and adds the number of new ones to the revision. */
  checkpoint(records: readonly string[], expected: number): Promise<boolean>;
  /** Releases what it has opened. */
  close?(): void | Promise<void>;
  /**
   * Names a back end of the browser, so that a page that unloads can leave its unsaved commits aside.
   * @internal
   */
  readonly unloadName?: string | undefined;
}

export function checkBackend(backend: StorageBackend, subject: string): void {
  const methods = [backend?.load, backend?.append, backend?.checkpoint];
  if (methods.every((method) => typeof method === 'function')) return;
  throw invalidArgument(subject, 'the storage', "a back end, such as sqlite('app.db')", backend);
}

/** Whatever a back end throws, as one of our errors. */
export function storageError(error: unknown): TidelogError {
  if (error instanceof TidelogError) return error;
  const { name, message } = Object(error) as Partial<Error>;
  return new TidelogError('STORAGE', `Storage failed: ${message || name || String(error)}`, {
    cause: error,
  });
}

/** Calls a back end. */
export async function callBackend<R>(call: () => R | Promise<R>): Promise<R> {
  try {
    return await call();
  } catch (error) {
    throw storageError(error);
  }
}

/** Everything that a back end holds. */
export async function loadAll(backend: StorageBackend): Promise<StoredRecords> {
  const stored = await callBackend(() => backend.load(0));
  if (Array.isArray(stored?.records)) return stored;
  throw invalidArgument('Storage', 'the result of load', '{ revision, records }', stored);
}

export function anotherWriter(): TidelogError {
  return new TidelogError(
    'CONFLICT',
    'Storage: another writer, such as a second tab, has changed it, so this store is no longer ' +
      'saved. Load it into a new store, or use share for several writers.',
  );
}
