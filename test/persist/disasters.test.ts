import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { persist } from 'tidelog/persist';
import { sqlite } from 'tidelog/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { seededRandom } from '../../examples/random.js';
import { scratchPath } from './files.js';
import { createLedger, stateAt } from './programs/ledger.js';

const KILLS = Number(process.env.KILLS ?? 2);
const hasPrlimit = spawnSync('prlimit', ['--version']).status === 0;

function start(program, path, wrapper = []) {
  const node = [process.execPath, '--import', 'tsx', `test/persist/programs/${program}.ts`, path];
  const [command, ...args] = [...wrapper, ...node];
  const child = spawn(command, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const ended = new Promise((resolve) =>
    child.on('exit', (code, signal) => resolve(signal ?? code)),
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, ended, lines: createInterface(child.stdout)[Symbol.asyncIterator]() };
}

/** Gives the stored version, having checked that the content is exactly that version's. */
async function verifiedVersion(path) {
  const { store, state } = createLedger();
  await (await persist(store, sqlite(path))).close();
  expect(state()).toEqual(stateAt(store.version));
  return store.version;
}

test('a killed process loses nothing that was flushed, and leaves no half commit', async () => {
  const path = scratchPath();
  const random = seededRandom();
  const pause = new Int32Array(new SharedArrayBuffer(4));
  let confirmed = 0;
  for (let round = 0; round < KILLS; round++) {
    const { child, ended, lines } = start('endless-writer', path);
    // Every other kill is aimed at a compaction. Each comes up to 3 ms after its write begins.
    const target = round % 2 ? 'checkpoint' : 'append';
    let remaining = 1 + random(round % 2 ? 3 : 20);
    for await (const line of lines) {
      confirmed = Number(line) || confirmed;
      if (line !== target || --remaining !== 0) continue;
      Atomics.wait(pause, 0, 0, random(3000) / 1000);
      child.kill('SIGKILL');
    }
    expect(await ended).toBe('SIGKILL');
    const version = await verifiedVersion(path);
    expect(version).toBeGreaterThanOrEqual(confirmed);
    confirmed = version;
  }
  expect(confirmed).toBeGreaterThan(0);
});

test.skipIf(!hasPrlimit)('with no room on disk commits stand, and a retry saves all', async () => {
  const path = scratchPath();
  const limit = ['prlimit', '--fsize=500000:unlimited'];
  const { child, ended, lines } = start('filling-writer', path, limit);
  const nextReport = async () => JSON.parse((await lines.next()).value);

  const { version, savedVersion, ...errors } = await nextReport();
  expect(errors).toEqual({ shown: 'STORAGE', rejection: 'STORAGE' });
  expect(savedVersion).toBe(version - 11);
  expect(await verifiedVersion(path)).toBe(savedVersion);

  execFileSync('prlimit', [`--pid=${child.pid}`, '--fsize=unlimited']);
  child.stdin.end();
  expect(await nextReport()).toEqual({ version, savedVersion: version });
  expect(await ended).toBe(0);
  expect(await verifiedVersion(path)).toBe(version);
});
