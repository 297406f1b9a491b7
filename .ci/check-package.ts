/** Uses the package as an application would: from its tarball, and from a git URL. */
import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { writeSamples } from '../test/support/samples.js';

const COMMONJS = `import tidelog = require('tidelog');
import algorithms = require('tidelog/algorithms');
import devtools = require('tidelog/devtools');
import indexeddb = require('tidelog/indexeddb');
import persist = require('tidelog/persist');
import redis = require('tidelog/redis');
import replicate = require('tidelog/replicate');
import rxjs = require('rxjs');
import assert = require('node:assert');
const list = tidelog.createList(tidelog.createStore(), 'list', { initial: [1] });
const sizes: number[] = [];
rxjs.from(tidelog.derive([list], ({ size }) => size)).subscribe((size) => sizes.push(size));
list.push(5);
assert.deepStrictEqual(sizes, [1, 2]);
// All entry points must share one copy of the core.
assert.deepStrictEqual([...algorithms.reversed(list.cursor(), list.cursor(2))], [5, 1]);
assert.throws(() => algorithms.cursorOf([], 1), tidelog.TidelogError);
assert.throws(() => redis.redis(null as never, 'name'), tidelog.TidelogError);
devtools.devtools(tidelog.createStore())();
assert.throws(() => replicate.tabs(''), tidelog.TidelogError);
// Only a store that it knows gets as far as finding that Node has no IndexedDB.
void assert.rejects(persist.persist(tidelog.createStore(), indexeddb.indexedDb('name')), { code: 'STORAGE' });
`;

const REACT = `import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { createStore, createValue } from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import * as assert from 'node:assert';
const store = createStore();
const count = createValue(store, 'count', { initial: 1 });
const Count = () => useSnapshot(count, (value) => value.toFixed(1));
store.transact(() => {
  count.set(2);
  // Only a hook that shares the core can find the committed state.
  assert.strictEqual(renderToString(createElement(Count)), '1.0');
});
`;

const OLD_PEERS = `import assert from 'node:assert';
import { createClient, createCluster } from 'redis';
import { createStore, createValue } from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import { redis } from 'tidelog/redis';
const count = createValue(createStore(), 'count', { initial: 1 });
assert.throws(() => useSnapshot(count), /React must be 18 or later/);
for (const client of [createClient(), createCluster({ rootNodes: [] })]) {
  assert.throws(() => redis(client, 'name'), { code: 'INVALID_ARGUMENT', message: /version 5 or later/ });
}
`;

const VITEST = `import { createList, createStore } from 'tidelog';
import { expect, test } from 'vitest';
const listOf = (...initial) => createList(createStore(), 'list', { initial });
test('a failing assertion on a snapshot or a collection shows the content', () => {
  expect(listOf('a').snapshot()).toEqual(listOf('a').snapshot());
  expect(() => expect(listOf('a').snapshot()).toEqual(listOf('b').snapshot())).toThrow(/'a'.*'b'/);
  expect(() => expect(listOf('a')).toBeNull()).toThrow(/'a'.*null/);
});
`;

/** A library that emits declarations must be able to name the types that it infers from ours. */
const LIBRARY = `import { type Aggregator, createHistory, createMap, createStore, view } from 'tidelog';
export const store = createStore();
export const map = createMap<string, number>(store, 'map');
export const totals = (all: Aggregator<number>) => ({ n: all.count() });
export const grouped = view(map).groupBy((n) => n).aggregate(totals);
export const { conflicts } = createHistory(store).undo();
export const { items } = map.snapshot();
`;

const REDIS = `import { createClient, createCluster } from 'redis';
import { redis } from 'tidelog/redis';
redis(createClient(), 'name');
redis(createClient({ RESP: 3 }), 'name');
redis(createCluster({ rootNodes: [] }), 'name');
`;

const scratch = mkdtempSync(join(tmpdir(), 'tidelog-'));
const bin = (name: string): string => resolve('node_modules/.bin', name);

function run(cwd: string, command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd, stdio: 'inherit' });
}

function install(app: string, ...packages: string[]): void {
  run(app, 'npm', 'install', '--silent', '--prefer-offline', ...packages);
}

function write(app: string, name: string, code: string): string {
  writeFileSync(join(app, 'src', name), code);
  return join(app, 'src', name);
}

function compileAndRun(
  app: string,
  lib: string,
  programs: readonly string[],
  ...flags: string[]
): void {
  const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
  const target = ['--module', 'nodenext', '--target', 'es2022', '--lib', `${lib},dom`];
  run(app, bin('tsc'), '--strict', ...target, ...types, ...flags, ...programs);
  for (const path of programs) run(app, process.execPath, path.replace(/ts$/, 'js'));
  console.log(`In ${app}: ${programs.length} programs compile and pass.`);
}

function createApp(name: string): string {
  const app = join(scratch, name);
  mkdirSync(join(app, 'src'), { recursive: true });
  writeFileSync(join(app, 'package.json'), '{ "type": "module", "private": true }');
  return app;
}

/** No version of an optional peer may block an install. One that is too old is refused when used. */
function installBesideOldPeers(tarball: string): void {
  const app = createApp('old-peers');
  install(app, '--ignore-scripts', 'redis@4', 'react@17', 'better-sqlite3@11', 'rxjs@7');
  install(app, '--ignore-scripts', '--strict-peer-deps', tarball);
  run(app, process.execPath, write(app, 'refusals.js', OLD_PEERS));
  for (const version of ['5.0.0', '6.0.0']) {
    install(app, '--ignore-scripts', '--strict-peer-deps', `redis@${version}`);
    compileAndRun(app, 'esnext', [write(app, 'clients.mts', REDIS)], '--skipLibCheck');
  }
}

/** Runs the docs' samples, which are ES modules, and a CommonJS program, with no optional peer. */
function consume(name: string, specifier: string, lib: string): string {
  const app = createApp(name);
  install(app, specifier, 'rxjs@7', 'zod@4');
  for (const peer of ['react', 'better-sqlite3', 'redis']) {
    assert(!existsSync(join(app, 'node_modules', peer)), `${peer} must be optional`);
  }
  const samples = writeSamples(join(app, 'src')).map(({ path }) => path);
  compileAndRun(app, lib, [...samples, write(app, 'program.cts', COMMONJS)]);
  return app;
}

/** Jest has a CommonJS loader of its own, which cannot require an ES module on any version of Node. */
function runJest(app: string): void {
  install(app, '--ignore-scripts', 'jest@30', 'jest-environment-jsdom@30', 'fake-indexeddb@6');
  // A link saves compiling it again.
  symlinkSync(resolve('node_modules/better-sqlite3'), join(app, 'node_modules/better-sqlite3'));
  copyFileSync('.ci/check-package.jest.cjs', join(app, 'src/package.test.cjs'));
  for (const testEnvironment of ['node', 'jsdom']) {
    const config = { testEnvironment, testRegex: 'test.cjs$', transform: {}, testTimeout: 60_000 };
    run(app, join(app, 'node_modules/.bin/jest'), '--config', JSON.stringify(config));
  }
}

/** Vitest 3 calls a custom inspector with fewer arguments than Node and later versions do. */
function runOldVitest(app: string): void {
  install(app, 'vitest@3', 'vite@6');
  run(app, join(app, 'node_modules/.bin/vitest'), 'run', write(app, 'old.test.js', VITEST));
}

try {
  run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0] as string);
  run('.', bin('publint'), '--strict', tarball);
  run('.', bin('attw'), '--format', 'table-flipped', '--no-definitely-typed', tarball);
  const app = consume('tarball', tarball, 'esnext');
  install(app, 'react@18', 'react-dom@18', '@types/react@18', '@types/react-dom@18');
  compileAndRun(app, 'esnext', [write(app, 'hook.mts', REACT), write(app, 'hook.cts', REACT)]);
  compileAndRun(app, 'esnext', [write(app, 'library.mts', LIBRARY)], '--declaration');
  runJest(app);
  runOldVitest(app);
  const dist = join(app, 'node_modules/tidelog/dist');
  assert(existsSync(join(dist, 'devalue.LICENSE.txt')), 'devalue is bundled without its licence');
  for (const file of readdirSync(dist).filter((name) => !name.startsWith('sqlite.'))) {
    assert.doesNotMatch(readFileSync(join(dist, file), 'utf8'), /["']node:/, `${file} needs Node`);
  }
  // The conversion to CommonJS could make invalid code in files that no program here loads.
  for (const file of readdirSync(dist).filter((name) => name.endsWith('.cjs'))) {
    run(dist, process.execPath, '--check', file);
  }
  installBesideOldPeers(tarball);
  consume('git', `git+${pathToFileURL('.')}`, 'es2022');
} finally {
  rmSync(scratch, { recursive: true });
}
