import { filter, firstValueFrom } from 'rxjs';
import { createList } from 'tidelog';
import { expect, onTestFinished, test, vi } from 'vitest';
import { BACKLOG_LIMIT } from '../../src/sync/feed.js';
import { nextTask } from '../../src/util/tasks.js';
import { expectRejection, failure, range, rollBack } from '../support/helpers.js';
import {
  contentOf,
  controlled,
  failing,
  hold,
  launch,
  losingAnswers,
  mapOf,
  working,
} from './support.js';

const listOf = (store) => createList(store, 'items');

async function start(declare = listOf) {
  const backend = controlled();
  const run = await launch(backend, declare);
  backend.calls.length = 0;
  return { backend, ...run };
}

/** Enough waste that the next write is a compaction. */
function churn(items) {
  items.set('scrap', 'x'.repeat(100_000));
  items.delete('scrap');
}

test('the commits of one task are saved in one write, without a flush', async () => {
  const { backend, store, items, saved } = await start();
  for (const n of range(3)) items.push(n);
  rollBack(store, () => items.push('never'));
  await firstValueFrom(saved.snapshot$.pipe(filter(({ savedVersion }) => savedVersion === 3)));
  await saved.flush();
  expect(backend.calls).toEqual(['append']);
  expect(await contentOf(backend, listOf)).toEqual([0, 1, 2]);
});

test('a slow back end gets one write at a time, and flush waits for its own commits', async () => {
  const { backend, items, saved } = await start();
  const { reached, release } = hold(backend);
  items.push(1);
  await reached;
  items.push(2);
  const flushed = saved.flush().then(() => saved.snapshot().savedVersion);
  items.push(3);
  await nextTask();
  expect([backend.calls, saved.snapshot().savedVersion]).toEqual([['append'], 0]);
  release();
  expect(await flushed).toBe(3);
  expect(backend.calls).toEqual(['append', 'append']);
});

test('when a write fails the commit stands, error shows it, and a retry saves all', async () => {
  const { backend, items, saved } = await start();
  backend.around = failing;
  items.push(1);
  const error = await expectRejection(saved.flush(), 'STORAGE');
  expect([error.cause, saved.snapshot()]).toEqual([failure, { savedVersion: 0, error }]);
  items.push(2);
  backend.around = working;
  await saved.flush();
  expect(saved.snapshot()).toEqual({ savedVersion: 2, error: undefined });
  expect(await contentOf(backend, listOf)).toEqual([1, 2]);
});

test('it retries by itself, after 1 s and then twice as long each time, up to 30 s', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'], now: 0 });
  onTestFinished(() => vi.useRealTimers());
  const { backend, items, saved } = await start();
  const seconds = [];
  saved.subscribe(() => undefined);
  backend.around = (write) => (seconds.push(Date.now() / 1000) < 8 ? failing() : write());
  items.push(1);
  await expectRejection(saved.flush(), 'STORAGE');
  await nextTask();
  await vi.runAllTimersAsync();
  expect(seconds).toEqual([0, 1, 3, 7, 15, 31, 61, 91]);
  expect(saved.snapshot()).toEqual({ savedVersion: 1, error: undefined });
});

test('past its limit, a checkpoint takes the place of the backlog', async () => {
  const { backend, items, saved } = await start();
  backend.around = failing;
  for (const n of range(4)) {
    items.push(`${n}`.padEnd(BACKLOG_LIMIT / 4));
    await expectRejection(saved.flush(), 'STORAGE');
  }
  backend.around = working;
  await saved.flush();
  expect(backend.calls).toEqual(['append', 'append', 'append', 'checkpoint', 'checkpoint']);
  expect((await contentOf(backend, listOf)).map(Number)).toEqual(range(4));
});

test('failed writes are not kept in memory', async () => {
  const { backend, items, saved } = await start();
  const heap = () => {
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  };
  backend.around = failing;
  items.push('x'.repeat(1_000_000));
  const before = heap();
  for (const n of range(40)) {
    items.push(n);
    await expectRejection(saved.flush(), 'STORAGE');
  }
  expect(heap() - before).toBeLessThan(15_000_000);
});

test('when there is no room for a compaction, commits are still appended', async () => {
  const { backend, items, saved } = await start(mapOf());
  backend.around = (write, method) => (method === 'append' ? write() : failing());
  churn(items);
  await saved.flush();
  items.set('a', 1);
  await saved.flush();
  expect(backend.calls).toEqual(['checkpoint', 'append', 'append']);
  expect(await contentOf(backend)).toEqual([['a', 1]]);
});

test('a compaction whose answer is lost is no conflict', async () => {
  const { backend, items, saved } = await start(mapOf());
  backend.around = (write) => {
    backend.around = working;
    return losingAnswers(write);
  };
  churn(items);
  items.set('a', 1);
  await saved.flush();
  expect(await contentOf(backend)).toEqual([['a', 1]]);
});

test("a rival's checkpoint that ends like a failed one of ours is still a conflict", async () => {
  const declare = (store) => {
    const items = mapOf()(store);
    createList(store, 'last', { initial: ['untouched'] });
    return items;
  };
  const { backend, ...ours } = await start(declare);
  const theirs = await launch(backend.inner, declare);
  for (const [name, { items }] of Object.entries({ ours, theirs })) {
    churn(items);
    items.set('writer', name);
  }
  backend.around = failing;
  await expectRejection(ours.saved.flush(), 'STORAGE');
  await theirs.saved.flush();
  backend.around = working;
  await expectRejection(ours.saved.flush(), 'CONFLICT');
  expect(await contentOf(backend)).toEqual([['writer', 'theirs']]);
});

test('after a conflict the store works on, and nothing more is written', async () => {
  const { backend, items, saved } = await start();
  const rival = await launch(backend.inner, listOf);
  rival.items.push('theirs');
  await rival.saved.flush();
  for (const n of range(2)) {
    items.push(n);
    await expectRejection(saved.flush(), 'CONFLICT');
  }
  expect([backend.calls, items.size]).toEqual([['append'], 2]);
  expect(saved.snapshot().error.code).toBe('CONFLICT');
});

test('a flush that starts just as a conflict is found rejects with that conflict', async () => {
  const { backend, items, saved } = await start();
  const rival = await launch(backend.inner, listOf);
  rival.items.push('theirs');
  await rival.saved.flush();
  items.push('ours');
  const codes = [];
  // One flush starts in each microtask, from before the write until the status shows its failure.
  do {
    codes.push(saved.flush().catch((error) => error?.code));
    await undefined;
  } while (!saved.snapshot().error && codes.length < 1000);
  expect(saved.snapshot().error.code).toBe('CONFLICT');
  expect(new Set(await Promise.all(codes))).toEqual(new Set(['CONFLICT']));
});
