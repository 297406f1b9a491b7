/** Uses the package as an application would: from its tarball, and from a git URL. */
import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { writeSamples } from '../test/support/samples.js';

const COMMONJS = `import tidelog = require('tidelog');
import algorithms = require('tidelog/algorithms');
import rxjs = require('rxjs');
import assert = require('node:assert');
const list = tidelog.createList(tidelog.createStore(), 'list', { initial: [1] });
const sizes: number[] = [];
rxjs.from(tidelog.derive([list], ({ size }) => size)).subscribe((size) => sizes.push(size));
list.push(5);
assert.deepStrictEqual(sizes, [1, 2]);
// Both entry points must share one copy of the core.
assert.deepStrictEqual([...algorithms.reversed(list.cursor(), list.cursor(2))], [5, 1]);
assert.throws(() => algorithms.cursorOf([], 1), tidelog.TidelogError);
`;

const scratch = mkdtempSync(join(tmpdir(), 'tidelog-'));
const bin = (name: string): string => resolve('node_modules/.bin', name);

function run(cwd: string, command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd, stdio: 'inherit' });
}

/** Compiles the docs' samples, which are ES modules, and a CommonJS program, and runs them. */
function consume(name: string, specifier: string, lib: string): string {
  const app = join(scratch, name);
  mkdirSync(app);
  writeFileSync(join(app, 'package.json'), '{ "type": "module", "private": true }');
  run(app, 'npm', 'install', '--silent', '--prefer-offline', specifier, 'rxjs@7', 'zod@4');
  const programs = writeSamples(join(app, 'src')).map(({ path }) => path);
  programs.push(join(app, 'src/program.cts'));
  writeFileSync(programs.at(-1) as string, COMMONJS);
  const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
  const target = ['--module', 'nodenext', '--target', 'es2022', '--lib', `${lib},dom`];
  run(app, bin('tsc'), '--strict', ...target, ...types, ...programs);
  for (const path of programs) run(app, process.execPath, path.replace(/ts$/, 'js'));
  console.log(`From ${name}: ${programs.length} programs compile and pass.`);
  return join(app, 'node_modules/tidelog/dist');
}

try {
  run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0] as string);
  run('.', bin('publint'), '--strict', tarball);
  const dist = consume('tarball', tarball, 'esnext');
  for (const file of readdirSync(dist)) {
    assert.doesNotMatch(readFileSync(join(dist, file), 'utf8'), /["']node:/, `${file} needs Node`);
  }
  consume('git', `git+${pathToFileURL('.')}`, 'es2022');
} finally {
  rmSync(scratch, { recursive: true });
}
