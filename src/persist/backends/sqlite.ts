import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import Database from 'better-sqlite3';
import { corrupt, tooNew } from '../../sync/errors.js';
import { FORMAT, type StoredRecords } from '../../sync/records.js';
import { checkName, invalidArgument, TidelogError } from '../../util/errors.js';
import { runInSlices, type Work } from '../../util/slices.js';
import type { StorageBackend } from '../backend.js';

/** Marks the file's header as tidelog's. It is "TLOG" in ASCII. */
const APPLICATION_ID = 0x544c4f47;
/** No database is smaller. SQLite would take a file of one byte for an empty one, and overwrite it. */
const MIN_DATABASE_SIZE = 512;
/** SQLite's default for how long the write-ahead log grows before a commit copies it back. */
const WAL_PAGES = 1000;

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS records (serial INTEGER PRIMARY KEY, record TEXT NOT NULL) STRICT;
  CREATE TABLE IF NOT EXISTS state (id INTEGER PRIMARY KEY, revision INTEGER NOT NULL) STRICT;
  INSERT OR IGNORE INTO state VALUES (1, 0);
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT};
`;

/** Storage in a SQLite file of its own, which is created if it is missing. Needs better-sqlite3. */
export function sqlite(path: string): StorageBackend {
  checkName(path, 'sqlite', 'the path');
  // better-sqlite3 trims it, and takes an empty one for a database that is deleted on closing.
  if (path !== path.trim()) {
    throw invalidArgument('sqlite', 'the path', 'free of white space at its ends', path);
  }
  let connection:
    | { db: Database.Database; absolutePath: string; inode: bigint | undefined }
    | undefined;

  function close(): void {
    connection?.db.close();
    connection = undefined;
  }

  /**
   * Runs `work` on the connection, which it opens if needed. If the file was deleted or replaced,
   * SQLite would keep writing to the old one without an error. So this reconnects, and sets
   * `isAnotherFile`.
   */
  function withConnection<R>(
    work: (db: Database.Database, isAnotherFile: boolean) => R | Promise<R>,
  ): Promise<R> {
    return runExclusively(connection?.absolutePath ?? path, async () => {
      try {
        // The working directory may have changed since it connected.
        const absolutePath = connection?.absolutePath ?? resolve(path);
        const isAnotherFile =
          connection?.inode !== undefined && connection.inode !== inodeOf(absolutePath);
        if (isAnotherFile) close();
        if (!connection) {
          const db = connect(isAnotherFile ? absolutePath : path);
          connection = { db, absolutePath, inode: db.memory ? undefined : inodeOf(absolutePath) };
        }
        return await work(connection.db, isAnotherFile);
      } catch (error) {
        throw toStorageError(error, path);
      }
    });
  }

  const runWrite = (
    records: readonly string[],
    expected: number,
    isCheckpoint: boolean,
  ): Promise<boolean> =>
    withConnection((db, isAnotherFile) => {
      if (isAnotherFile && expected > 0) return false;
      return runInSlices(write(db, records, expected, isCheckpoint));
    });

  return {
    load: (after) => withConnection((db) => runInSlices(read(db, after))),
    append: (record, expected) => runWrite([record], expected, false),
    checkpoint: (records, expected) => runWrite(records, expected, true),
    close: () => runExclusively(connection?.absolutePath ?? path, async () => close()),
  };
}

/** Returns the inode number of the file at `path`, or `undefined` if there is none. */
function inodeOf(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

/** For each file, a promise that resolves when its last queued call has ended. */
const lastCalls = /* @__PURE__ */ new Map<string, Promise<unknown>>();

/**
 * Runs the calls for one file one after the other. A long transaction stays open over several
 * tasks, and another connection on this thread would block the whole thread while it waited for the
 * lock.
 */
function runExclusively<R>(path: string, call: () => Promise<R>): Promise<R> {
  const key = resolve(path);
  const result = lastCalls.get(key)?.then(call) ?? call();
  const forget = (): unknown => lastCalls.get(key) === lastCall && lastCalls.delete(key);
  const lastCall: Promise<unknown> = result.then(forget, forget);
  lastCalls.set(key, lastCall);
  return result;
}

function toStorageError(error: unknown, path: string): TidelogError {
  if (error instanceof TidelogError) return error;
  const { code = '', message } = error as Error & { code?: string };
  return /^SQLITE_(CORRUPT|NOTADB|ERROR)/.test(code)
    ? corrupt(`${path} is damaged, or no database (${message})`, error)
    : new TidelogError('STORAGE', `Storage failed: ${message} (${path})`, { cause: error });
}

/** Opens the database, and checks that it is tidelog's. It writes nothing unless the file is new. */
function connect(path: string): Database.Database {
  const file = statSync(path, { throwIfNoEntry: false });
  if (file?.isFile() && file.size > 0) {
    if (file.size < MIN_DATABASE_SIZE) throw corrupt(`${path} is no database`);
    if (existsSync(`${path}-wal`)) identifyReadOnly(path);
  }
  const db = new Database(path);
  try {
    const isNew = identify(db, path) === 'new';
    // In WAL mode anything less can lose the last transactions to a power cut.
    db.pragma('synchronous = FULL');
    db.pragma('fullfsync = ON');
    // With a small cache, a checkpoint's pages reach the file slice by slice instead of all at its
    // commit.
    db.pragma('cache_size = -1000');
    db.pragma('journal_size_limit = 1000000');
    if (isNew) {
      // The file then shrinks with its content. This can be chosen only before the first table.
      db.pragma('auto_vacuum = FULL');
      db.transaction(() => db.exec(SCHEMA)).immediate();
    }
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Throws for a database that is foreign or newer. */
function identify(db: Database.Database, path: string): 'new' | 'ours' {
  const read = (sql: string): number => db.prepare(sql).pluck().get() as number;
  const [id, format = 0, tables] = db.transaction(() => [
    read('PRAGMA application_id'),
    read('PRAGMA user_version'),
    read('SELECT count(*) FROM sqlite_schema'),
  ])();
  if (id === 0 && format === 0 && tables === 0) return 'new';
  if (id !== APPLICATION_ID) throw corrupt(`${path} is another program's database`);
  if (format > FORMAT) throw tooNew('format', format, FORMAT);
  return 'ours';
}

/**
 * Runs `identify` on a read-only connection. A writable one would copy a leftover write-ahead log
 * into the file when it closes, and so modify a database that may be another program's.
 */
function identifyReadOnly(path: string): void {
  const db = new Database(path, { readonly: true });
  try {
    identify(db, path);
  } finally {
    db.close();
  }
}

function* transaction<R>(db: Database.Database, begin: string, work: Work<R>): Work<R> {
  db.exec(begin);
  try {
    const result = yield* work;
    db.exec('COMMIT');
    return result;
  } finally {
    if (db.inTransaction) db.exec('ROLLBACK');
  }
}

function read(db: Database.Database, after: number): Work<StoredRecords> {
  function* select(): Work<StoredRecords> {
    const revision = db.prepare('SELECT revision FROM state').pluck().get() as number;
    const rows = db.prepare('SELECT record FROM records WHERE serial > ? ORDER BY serial').pluck();
    const records: string[] = [];
    for (const record of rows.iterate(after)) {
      records.push(record as string);
      yield;
    }
    return { revision, records };
  }
  return transaction(db, 'BEGIN', select());
}

function* write(
  db: Database.Database,
  records: readonly string[],
  expected: number,
  isCheckpoint: boolean,
): Work<boolean> {
  function* insert(): Work<boolean> {
    const advance = db.prepare('UPDATE state SET revision = revision + ? WHERE revision = ?');
    if (advance.run(records.length, expected).changes === 0) return false;
    if (isCheckpoint) {
      const remove = db.prepare(
        'DELETE FROM records WHERE serial IN (SELECT serial FROM records LIMIT 20)',
      );
      while (remove.run().changes > 0) yield;
    }
    const add = db.prepare('INSERT INTO records VALUES (?, ?)');
    for (const [index, record] of records.entries()) {
      if (index > 0) yield;
      add.run(expected + index + 1, record);
    }
    return true;
  }
  switchToWal(db);
  if (!isCheckpoint) return yield* transaction(db, 'BEGIN IMMEDIATE', insert());
  // Otherwise the commit would also copy the write-ahead log back, in the same slice.
  db.pragma('wal_autocheckpoint = 0');
  try {
    if (!(yield* transaction(db, 'BEGIN IMMEDIATE', insert()))) return false;
  } finally {
    db.pragma(`wal_autocheckpoint = ${WAL_PAGES}`);
  }
  yield;
  shrink(db);
  return true;
}

/**
 * Switches to WAL mode. This waits for the first write because it modifies a file that is in
 * another mode, such as a backup, and a file whose data is then rejected must stay untouched.
 */
function switchToWal(db: Database.Database): void {
  try {
    db.pragma('journal_mode = WAL');
  } catch (error) {
    // The switch does not wait for another writer's lock. The write does, and works in either mode.
    if ((error as { code?: string }).code !== 'SQLITE_BUSY') throw error;
  }
}

/** Copies the write-ahead log back into the file, which keeps its old size until then. */
function shrink(db: Database.Database): void {
  try {
    db.pragma('wal_checkpoint(PASSIVE)');
  } catch {
    // The write is durable all the same, and SQLite copies the log back later.
  }
}
