import { join } from 'node:path';
import { sqlite } from 'tidelog/sqlite';
import { expect, test } from 'vitest';
import { memoryBackend } from '../support/memory-backend.js';
import { CASE_NAMES, runCase } from './conformance.js';
import { scratchFolder } from './files.js';

function inMemory(create = memoryBackend) {
  const backends = {};
  return (name) => {
    backends[name] ??= create();
    return backends[name];
  };
}

test.each(CASE_NAMES)('in memory, %s', (name) => runCase(name, inMemory()));

test.each(CASE_NAMES)('on SQLite, %s', (name) => {
  const folder = scratchFolder();
  return runCase(name, (file) => sqlite(join(folder, file)));
});

test('the suite catches a back end that ignores the expected revision', async () => {
  const careless = () => {
    const inner = memoryBackend();
    return { ...inner, append: (record) => inner.append(record, inner.revision) };
  };
  const name = 'a write at another revision is refused, and changes nothing';
  await expect(runCase(name, inMemory(careless))).rejects.toThrow('true is not boolean false');
});
