import fc from 'fast-check';
import { persist } from 'tidelog/persist';
import { expect, test } from 'vitest';
import { memoryBackend } from '../support/memory-backend.js';
import { createWorld, programsOf } from '../support/world.js';

const versionsOf = ({ store, collections }) => [
  store.version,
  ...Object.values(collections).map((collection) => collection.snapshot().version),
];

test('every kind reopens as it was closed, however often, with the same versions', async () => {
  const stepOf = (calls) => fc.tuple(fc.constantFrom('write', 'write', 'flush', 'reopen'), calls);
  await fc.assert(
    fc.asyncProperty(programsOf(stepOf), async (program) => {
      const backend = memoryBackend();
      let world = createWorld();
      let saved = await persist(world.store, backend);
      for (const [action, calls] of [...program, ['reopen', []]]) {
        world.transact(calls);
        if (action === 'flush') await saved.flush();
        if (action !== 'reopen') continue;
        await saved.close();
        const next = createWorld();
        saved = await persist(next.store, backend);
        expect([next.state(), versionsOf(next)]).toEqual([world.state(), versionsOf(world)]);
        world = next;
      }
      await saved.close();
    }),
  );
});
