import { createList } from 'tidelog';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { contentOf, controlled, hold, launch, leftBy, mapOf, sizeOf } from './support.js';

const rows = (count) => range(count).map((id) => [id, { id, title: `Row ${id}` }]);

test('a write costs storage its changes, however much is stored', async () => {
  const backend = controlled(await leftBy(mapOf({ initial: rows(10_000) })));
  const { items, saved } = await launch(backend);
  const before = sizeOf(backend.inner);
  items.patch(5000, { title: 'Changed' });
  items.delete(0);
  await saved.flush();
  expect(backend.calls).toEqual(['append']);
  expect(sizeOf(backend.inner) - before).toBeLessThan(250);
});

test('compactions together write no more than a few times what was changed', async () => {
  const backend = controlled(await leftBy(mapOf({ initial: rows(3000) })));
  const { items, saved } = await launch(backend);
  const written = { append: 0, checkpoint: 0 };
  backend.around = async (write, method) => {
    const kept = method === 'append' ? sizeOf(backend.inner) : 0;
    await write();
    written[method] += sizeOf(backend.inner) - kept;
    return true;
  };
  for (const n of range(10_000)) {
    items.patch(n % 3000, { title: `Edit ${n}` });
    if (n % 100 === 0) await saved.flush();
  }
  expect(written.checkpoint).toBeGreaterThan(0);
  expect(written.checkpoint).toBeLessThan(2 * written.append);
});

const setting = (itemOf) => (items, n) => items.set('key', itemOf(n));
const many = (partOf) => setting((n) => range(200, n * 200).map(partOf));
const LONG = 'x'.repeat(5000);

test.each([
  ['text', setting((n) => LONG + n)],
  ['markup', setting((n) => '<\n'.repeat(700) + n)],
  ['fractions', many((n) => 1 / (n + 3))],
  ['dates', many((n) => new Date(n))],
  ['big integers', setting((n) => 10n ** 5000n + BigInt(n))],
  ['addresses', setting((n) => new URL(`data:,${LONG}${n}`))],
  ['bytes', setting(() => new Uint8Array(5000))],
  ['labels', (items, n, store) => store.transact(() => items.set('key', n), { label: LONG })],
  ['collections', (_, n, store) => createList(store, LONG + n).dispose()],
])('endless changes of %s leave storage in proportion', async (_, change) => {
  const backend = memoryBackend();
  const { store, items, saved } = await launch(backend);
  for (const n of range(100)) {
    change(items, n, store);
    await saved.flush();
    expect(sizeOf(backend)).toBeLessThan(150_000);
  }
});

test('waste adds up over runs that are each too short to compact', async () => {
  const backend = memoryBackend();
  for (const n of range(60)) await leftBy(mapOf(), (items) => items.set('key', LONG + n), backend);
  expect(sizeOf(backend)).toBeLessThan(100_000);
});

test.each([
  ['labels', (items, store) => store.transact(() => items.increment('key'), { label: LONG })],
  ['dropped collections', (_, store) => createList(store, LONG).dispose()],
])('so does that of %s', async (_, change) => {
  const backend = memoryBackend();
  for (const _ of range(60)) await leftBy(mapOf(), change, backend);
  expect(sizeOf(backend)).toBeLessThan(100_000);
});

test.each(['clear', 'dispose'])('storage shrinks after %s', async (method) => {
  const backend = await leftBy(mapOf({ initial: rows(5000) }), (items) => items[method]());
  expect(sizeOf(backend)).toBeLessThan(200);
});

test('commits that are made during a compaction follow it', async () => {
  const backend = controlled();
  const { items, saved } = await launch(backend);
  const { reached, release } = hold(backend);
  items.setAll(rows(10_000));
  const compacted = saved.flush();
  await undefined;
  items.delete(9999);
  await reached;
  items.delete(0);
  release();
  await Promise.all([compacted, saved.flush()]);
  expect(backend.calls).toEqual(['checkpoint', 'checkpoint', 'append']);
  expect(await contentOf(backend)).toEqual(rows(9999).slice(1));
});
