import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Database from 'better-sqlite3';
import { fileOf } from '../support/programs.js';

/** These last as long as the test. */
export const scratchFolder = () => dirname(fileOf(''));
export const scratchPath = () => join(scratchFolder(), 'store.db');

/** Works on a database as another program would. */
export function withDatabase(path, work) {
  const db = new Database(path);
  try {
    return work(db);
  } finally {
    db.close();
  }
}

/** Every file beside `path`, but for SQLite's shared memory, which holds no data. */
export function filesBeside(path) {
  const names = readdirSync(dirname(path)).filter((name) => !name.endsWith('-shm'));
  return names.map((name) => [name, readFileSync(join(dirname(path), name), 'base64')]);
}
