/** Runs a program of this folder on the built package, in production mode and with no loader. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { compile } from './harness/compile.js';

const [file, ...args] = process.argv.slice(2);
if (!file) throw new Error('Name the program to run, such as soak.ts.');
const program = fileURLToPath(await compile(file));
const { status } = spawnSync(process.execPath, ['--expose-gc', program, ...args], {
  stdio: 'inherit',
  env: { ...process.env, NODE_ENV: 'production' },
});
process.exitCode = status ?? 1;
