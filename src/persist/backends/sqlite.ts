import { existsSync, statSync } from 'node:fs';
import Database from 'better-sqlite3';
import { corrupt, tooNew } from '../../sync/errors.js';
import { FORMAT } from '../../sync/records.js';
import { checkName, invalidArgument, TidelogError } from '../../util/errors.js';
import type { StorageBackend } from '../backend.js';

/** "TLOG", in the file's header. */
const APPLICATION_ID = 0x544c4f47;
/** SQLite takes a file of one byte for an empty one, and would write over it. */
const SHORTEST_DATABASE = 512;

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
  let connection: Database.Database | undefined;

  async function using<R>(work: (db: Database.Database) => R): Promise<R> {
    try {
      connection ??= connect(path);
      return work(connection);
    } catch (error) {
      if (error instanceof TidelogError) throw error;
      const { code = '', message } = error as Error & { code?: string };
      const isDamage = /^SQLITE_(CORRUPT|NOTADB|ERROR)/.test(code);
      throw isDamage
        ? corrupt(`${path} is damaged, or no database (${message})`, error)
        : new TidelogError('STORAGE', `Storage failed: ${message} (${path})`, { cause: error });
    }
  }

  return {
    load: (after) =>
      using((db) =>
        db.transaction(() => ({
          revision: db.prepare('SELECT revision FROM state').pluck().get() as number,
          records: db
            .prepare('SELECT record FROM records WHERE serial > ? ORDER BY serial')
            .pluck()
            .all(after) as string[],
        }))(),
      ),
    append: (record, expected) => using((db) => write(db, [record], expected, false)),
    checkpoint: (records, expected) => using((db) => write(db, records, expected, true)),
    close: () => {
      connection?.close();
      connection = undefined;
    },
  };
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

function write(
  db: Database.Database,
  records: readonly string[],
  expected: number,
  isCheckpoint: boolean,
): boolean {
  const work = (): boolean => {
    const advance = db.prepare('UPDATE state SET revision = revision + ? WHERE revision = ?');
    if (advance.run(records.length, expected).changes === 0) return false;
    if (isCheckpoint) db.exec('DELETE FROM records');
    const insert = db.prepare('INSERT INTO records VALUES (?, ?)');
    records.forEach((record, index) => void insert.run(expected + index + 1, record));
    return true;
  };
  switchToWal(db);
  const isWritten = db.transaction(work).immediate();
  if (isWritten && isCheckpoint) shrink(db);
  return isWritten;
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
