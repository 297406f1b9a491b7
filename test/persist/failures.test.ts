/** Failures that nobody watches, and storage that is emptied under a running store. */
import { rmSync } from 'node:fs';
import { createMap, derive } from 'tidelog';
import { sqlite } from 'tidelog/sqlite';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { nextTask } from '../../src/util/tasks.js';
import { expectRejection, failure } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { scratchPath } from './files.js';
import {
  contentOf,
  controlled,
  failing,
  launch,
  leftBy,
  losingAnswers,
  mapOf,
  working,
} from './support.js';

let logged = [];
beforeEach(() => {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  logged = spy.mock.calls;
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  return () => {
    vi.useRealTimers();
    spy.mockRestore();
  };
});

async function pass(milliseconds = 0) {
  await nextTask();
  await nextTask();
  await vi.advanceTimersByTimeAsync(milliseconds);
}

describe('the console', () => {
  test('is told once of a second writer, with the remedy', async () => {
    const backend = memoryBackend();
    const [first, second] = [await launch(backend), await launch(backend)];
    for (const { items } of [first, second, second]) {
      items.increment(String(items === first.items));
      await pass(60_000);
    }
    expect(logged).toEqual([[expect.stringContaining('Use share'), second.saved.snapshot().error]]);
  });

  test('is told once of each run of failures', async () => {
    const backend = controlled();
    const { items } = await launch(backend);
    const counts = [];
    for (const around of [failing, failing, working, failing]) {
      backend.around = around;
      items.increment('a');
      await pass(60_000);
      counts.push(logged.length);
    }
    expect([counts, logged[0][1].cause]).toEqual([[1, 1, 1, 2], failure]);
  });

  test('is told of what store.close() could not save', async () => {
    const backend = controlled();
    const { store, items } = await launch(backend);
    backend.around = failing;
    items.increment('a');
    store.close();
    await pass();
    expect(logged).toEqual([[expect.stringContaining('flush'), expect.anything()]]);
  });

  test.each([
    ['a subscriber', (saved) => saved.subscribe(() => undefined)],
    ['a derived value', (saved) => derive([saved], String).subscribe(() => undefined)],
    ['a flush', (saved) => saved.flush().catch(() => undefined)],
    ['a close', (saved) => saved.close().catch(() => undefined)],
  ])('is not told of a failure that %s sees', async (_, watch) => {
    const backend = controlled();
    const { items, saved } = await launch(backend);
    backend.around = failing;
    items.increment('a');
    watch(saved);
    await pass();
    expect([logged, saved.snapshot().error.cause]).toEqual([[], failure]);
  });
});

describe('storage that has been emptied', () => {
  const empty = (backend) => Object.assign(backend, { revision: 0, records: [] });

  test('gets all of the store again, undeclared collections too', async () => {
    const backend = await leftBy(mapOf({ initial: [['old', 1]] }));
    const { store, saved } = await launch(backend, () => undefined, {});
    empty(backend);
    const other = (own) => createMap(own, 'other');
    other(store).set('new', 2);
    await saved.flush();
    expect([await contentOf(backend), await contentOf(backend, other)]).toEqual([
      [['old', 1]],
      [['new', 2]],
    ]);
    expect([saved.snapshot(), logged]).toEqual([{ savedVersion: 1, error: undefined }, []]);
  });

  test('gets it even if that write fails, or its answer is lost', async () => {
    const backend = controlled();
    const { items, saved } = await launch(backend);
    empty(backend.inner);
    for (const around of [failing, losingAnswers]) {
      backend.around = (write, method) => (method === 'append' ? write() : around(write));
      items.increment('a');
      await expectRejection(saved.flush(), 'STORAGE');
    }
    backend.around = working;
    await saved.flush();
    expect(await contentOf(backend)).toEqual([['a', 2]]);
  });

  test('is still a conflict if another store has filled it since', async () => {
    const backend = memoryBackend();
    const { items, saved } = await launch(backend);
    await leftBy(mapOf({ initial: [['theirs', 1]] }), undefined, empty(backend));
    items.set('ours', 1);
    await expectRejection(saved.flush(), 'CONFLICT');
  });

  test('includes a SQLite file that was deleted while it was open', async () => {
    const path = scratchPath();
    const { items, saved } = await launch(sqlite(path));
    items.set('before', 1);
    await saved.flush();
    rmSync(path);
    items.set('after', 2);
    await saved.close();
    expect(Object.fromEntries(await contentOf(sqlite(path)))).toEqual({ before: 1, after: 2 });
  });
});
