import fc from 'fast-check';
import { createValue } from 'tidelog';
import { persist } from 'tidelog/persist';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { createWorld, programsOf } from '../support/world.js';
import { controlled, failing, losingAnswers, working } from './support.js';

const slow = async (write) => {
  for (const _ of range(20)) await undefined;
  return write();
};
const MOODS = { working, failing, losingAnswers, slow };
const ACTIONS = [...Object.keys(MOODS), 'flush', 'flush', 'startFlush', 'waste'];

test('whatever the back end does, it holds a committed state no older than savedVersion', async () => {
  const stepOf = (calls) => fc.tuple(fc.constantFrom(...ACTIONS), calls);
  const property = fc.asyncProperty(programsOf(stepOf), async (program) => {
    const backend = controlled();
    const world = createWorld();
    const ballast = createValue(world.store, 'ballast', { initial: '' });
    const states = [world.state()];
    world.store.commits$.subscribe(() => states.push(world.state()));
    const saved = await persist(world.store, backend);
    const flush = () => saved.flush().catch(({ code }) => expect(code).toBe('STORAGE'));

    async function expectStored(least) {
      const copy = createWorld();
      await (await persist(copy.store, backend.inner)).close();
      expect(copy.store.version).toBeGreaterThanOrEqual(least);
      expect(copy.state()).toEqual(states[copy.store.version]);
    }

    for (const [action, calls] of program) {
      world.transact(calls);
      backend.around = MOODS[action] ?? backend.around;
      if (action === 'waste') for (const text of ['x'.repeat(70_000), '']) ballast.set(text);
      if (action === 'startFlush') await Promise.race([flush(), undefined]);
      if (action !== 'flush') continue;
      await flush();
      await expectStored(saved.snapshot().savedVersion);
    }
    backend.around = working;
    await flush();
    await saved.close();
    await expectStored(world.store.version);
  });
  await fc.assert(property);
});
