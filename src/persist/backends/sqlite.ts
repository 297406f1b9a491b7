import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import Database from 'better-sqlite3';
import { corrupt, tooNew } from '../../sync/errors.js';
import { FORMAT, type StoredRecords } from '../../sync/records.js';
import { checkName, invalidArgument, TidelogError } from '../../util/errors.js';
import { runInSlices, type Work } from '../../util/slices.js';
import type { StorageBackend } from '../backend.js';

/** "TLOG", in the file's header. */
const APPLICATION_ID = 0x544c4f47;
/** SQLite takes a file of one byte for an empty one, and would write over it. */
const SHORTEST_DATABASE = 512;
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
    | { db: Database.Database; absolutePath: string; file: bigint | undefined }
    | undefined;

  function close(): void {
    connection?.db.close();
    connection = undefined;
  }

  /** `isAnotherFile`: the file was deleted or replaced, which SQLite would go on writing to unseen. */
  function using<R>(
    work: (db: Database.Database, isAnotherFile: boolean) => R | Promise<R>,
  ): Promise<R> {
    return inTurn(connection?.absolutePath ?? path, async () => {
      try {
        // The working directory may have changed since it connected.
        const absolutePath = connection?.absolutePath ?? resolve(path);
        const isAnotherFile =
          connection?.file !== undefined && connection.file !== fileAt(absolutePath);
        if (isAnotherFile) close();
        if (!connection) {
          const db = connect(isAnotherFile ? absolutePath : path);
          connection = { db, absolutePath, file: db.memory ? undefined : fileAt(absolutePath) };
        }
        return await work(connection.db, isAnotherFile);
      } catch (error) {
        throw explain(error, path);
      }
    });
  }

  const writing = (
    records: readonly string[],
    expected: number,
    isCheckpoint: boolean,
  ): Promise<boolean> =>
    using((db, isAnotherFile) => {
      if (isAnotherFile && expected > 0) return false;
      return runInSlices(write(db, records, expected, isCheckpoint));
    });

  return {
    load: (after) => using((db) => runInSlices(read(db, after))),
    append: (record, expected) => writing([record], expected, false),
    checkpoint: (records, expected) => writing(records, expected, true),
    close: () => inTurn(connection?.absolutePath ?? path, async () => close()),
  };
}

function fileAt(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

const turns = /* @__PURE__ */ new Map<string, Promise<unknown>>();

/**
 * A long transaction stays open over several tasks. Another connection of this thread would block the
 * thread while it waits for that lock, so the calls for one file run one after the other.
 */
function inTurn<R>(path: string, call: () => Promise<R>): Promise<R> {
  const key = resolve(path);
  const result = turns.get(key)?.then(call) ?? call();
  const forget = (): unknown => turns.get(key) === turn && turns.delete(key);
  const turn: Promise<unknown> = result.then(forget, forget);
  turns.set(key, turn);
  return result;
}

function explain(error: unknown, path: string): TidelogError {
  if (error instanceof TidelogError) return error;
  const { code = '', message } = error as Error & { code?: string };
  return /^SQLITE_(CORRUPT|NOTADB|ERROR)/.test(code)
    ? corrupt(`${path} is damaged, or no database (${message})`, error)
    : new TidelogError('STORAGE', `Storage failed: ${message} (${path})`, { cause: error });
}

/** It writes nothing, unless the file is new. */
function connect(path: string): Database.Database {
  const file = statSync(path, { throwIfNoEntry: false });
  if (file?.isFile() && file.size > 0) {
    if (file.size < SHORTEST_DATABASE) throw corrupt(`${path} is no database`);
    if (existsSync(`${path}-wal`)) identifyReadOnly(path);
  }
  const db = new Database(path);
  try {
    const isNew = identify(db, path) === 'new';
    // In WAL mode anything less can lose the last transactions to a power cut.
    db.pragma('synchronous = FULL');
    db.pragma('fullfsync = ON');
    // A small cache sends a checkpoint's pages to the file slice by slice, and not all at its commit.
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

/** On closing, a connection that may write copies a leftover write-ahead log into the file. */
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

/** Not on connecting: it changes a file in another mode, such as a backup, which may yet be refused. */
function switchToWal(db: Database.Database): void {
  try {
    db.pragma('journal_mode = WAL');
  } catch (error) {
    // This does not wait for another writer. The write itself does, and works in either mode.
    if ((error as { code?: string }).code !== 'SQLITE_BUSY') throw error;
  }
}

/** Until SQLite copies its write-ahead log back, the file keeps its old size. */
function shrink(db: Database.Database): void {
  try {
    db.pragma('wal_checkpoint(PASSIVE)');
  } catch {
    // The write is durable all the same, and SQLite copies the log back later.
  }
}
