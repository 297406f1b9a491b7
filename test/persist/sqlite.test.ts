import { once } from 'node:events';
import { copyFileSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { sqlite } from 'tidelog/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { expectRejection, expectThrow, range } from '../support/helpers.js';
import { filesBeside, scratchFolder, scratchPath, withDatabase } from './files.js';
import { contentOf, launch, leftBy, mapOf } from './support.js';

async function ourFile() {
  const path = scratchPath();
  await leftBy(mapOf(), (items) => items.set('key', 'needle'.padEnd(20_000)), sqlite(path));
  return path;
}

const running = (sql) => (path) => withDatabase(path, (db) => db.exec(sql));
const editing = (edit) => (path) =>
  writeFileSync(path, edit(readFileSync(path, 'latin1')), 'latin1');

async function expectRefusal(path, code, options) {
  const before = filesBeside(path);
  await expectRejection(launch(sqlite(path), mapOf(), options), code);
  expect(filesBeside(path)).toEqual(before);
}

test.each([
  ['one byte', 'CORRUPT', editing(() => '\n')],
  ['text', 'CORRUPT', editing(() => 'a,b\n'.repeat(999))],
  ['half a file', 'CORRUPT', (path) => truncateSync(path, statSync(path).size / 2)],
  ['a changed letter', 'CORRUPT', editing((text) => text.replace('needle', 'noodle'))],
  ['a wiped page', 'CORRUPT', editing((text) => text.slice(0, -4096) + '\0'.repeat(4096))],
  ['a lost first record', 'CORRUPT', running('DELETE FROM records WHERE serial = 1')],
  ['a lost last record', 'CORRUPT', running('DELETE FROM records WHERE serial = 3')],
  ['a lost revision', 'CORRUPT', running('DELETE FROM state')],
  ['a lost table', 'CORRUPT', running('DROP TABLE records')],
  ['a foreign database', 'CORRUPT', running('PRAGMA application_id = 0')],
  ['a newer format', 'STORAGE', running('PRAGMA user_version = 2')],
])('%s is refused as %s, and left as it was', async (_, code, spoil) => {
  const path = await ourFile();
  spoil(path);
  await expectRefusal(path, code);
});

test('a foreign database keeps the write-ahead log that its crash left', async () => {
  const [live, crashed] = [scratchPath(), scratchPath()];
  withDatabase(live, (db) => {
    db.exec('PRAGMA journal_mode = WAL; CREATE TABLE theirs (a)');
    for (const suffix of ['', '-wal']) copyFileSync(live + suffix, crashed + suffix);
  });
  await expectRefusal(crashed, 'CORRUPT');
});

test('a backup in another journal mode is untouched if refused, and in WAL once written', async () => {
  const backup = scratchPath();
  withDatabase(await ourFile(), (db) => db.prepare('VACUUM INTO ?').run(backup));
  await expectRefusal(backup, 'STORAGE', { version: 0 });
  await leftBy(mapOf(), (items) => items.set('key', 1), sqlite(backup));
  expect(withDatabase(backup, (db) => db.pragma('journal_mode', { simple: true }))).toBe('wal');
  expect(await contentOf(sqlite(backup))).toEqual([['key', 1]]);
});

test('the first write waits for a rival that is setting up the same file', async () => {
  const path = scratchPath();
  const backend = sqlite(path);
  await backend.load(0);
  const holdLock = `
    const { parentPort, workerData } = require('node:worker_threads');
    const db = new (require('better-sqlite3'))(workerData).exec('BEGIN IMMEDIATE');
    parentPort.postMessage('locked');
    setTimeout(() => db.close(), 200);
  `;
  const rival = new Worker(holdLock, { eval: true, execArgv: [], workerData: path });
  await once(rival, 'message');
  expect(await backend.append('record', 0)).toBe(true);
  backend.close();
});

test('the file shrinks after a clear, while it is open', async () => {
  const path = scratchPath();
  const initial = range(2000).map((key) => [key, `${key}`.padEnd(1000)]);
  await leftBy(mapOf({ initial }), undefined, sqlite(path));
  expect(statSync(path).size).toBeGreaterThan(2_000_000);
  const { items, saved } = await launch(sqlite(path));
  items.clear();
  await saved.flush();
  expect(statSync(path).size).toBeLessThan(50_000);
});

test('a folder, or a file in a missing one, is a STORAGE error that names the path', async () => {
  const folder = scratchFolder();
  for (const path of [folder, join(folder, 'missing', 'store.db')]) {
    expect((await expectRejection(launch(sqlite(path)), 'STORAGE')).message).toContain(path);
  }
});

test.each([undefined, 7, '', ' ', 'store.db\n'])('the path %j is refused', (path) => {
  expectThrow(() => sqlite(path), 'INVALID_ARGUMENT');
});

test('a relative path keeps its file when the working directory changes', async () => {
  const [home, first, second] = [process.cwd(), scratchFolder(), scratchFolder()];
  onTestFinished(() => process.chdir(home));
  process.chdir(first);
  const { items, saved } = await launch(sqlite('app.db'));
  process.chdir(second);
  items.set('a', 1);
  await saved.close();
  expect(await contentOf(sqlite(join(first, 'app.db')))).toEqual([['a', 1]]);
});
