import { redis } from 'tidelog/redis';
import { expect, test } from 'vitest';
import { keyOf, ownRedis } from './support.js';

/** Two records, as the first release stored them: with no id. */
async function fillWithoutId(admin) {
  for (const serial of [1, 2]) await admin.xAdd(keyOf('log'), `${serial}-0`, { record: 'old' });
  await admin.hSet(keyOf('state'), { revision: 2, start: 1, end: 2 });
}

const fill = (admin) => redis(admin, 'bank').checkpoint(['x', 'y'], 0);

test.each([
  ['wrote', (_, backend) => backend.checkpoint(['a', 'b'], 0), fill],
  ['loaded', (admin, backend) => fill(admin).then(() => backend.load(0)), fill],
  [
    'only appended to',
    (admin, backend) =>
      redis(admin, 'bank')
        .append('a', 0)
        .then(() => backend.append('b', 1)),
    fill,
  ],
  ['loaded with no id', (admin, backend) => fillWithoutId(admin).then(() => backend.load(0)), fill],
  ['wrote, by one with no id,', (_, backend) => backend.checkpoint(['a', 'b'], 0), fillWithoutId],
])(
  'once the log that it %s is replaced, a back end writes only after a load',
  async (_, use, refill) => {
    const { admin } = await ownRedis();
    const stale = redis(admin, 'bank');
    await use(admin, stale);
    await admin.flushAll();
    await refill(admin);
    const before = await redis(admin, 'bank').load(0);
    expect([await stale.append('c', 2), await stale.checkpoint(['c'], 2)]).toEqual([false, false]);
    expect(await stale.load(0)).toEqual(before);
    expect(await stale.append('c', 2)).toBe(true);
  },
);

test('a log with no id can be written, with or without a load', async () => {
  const { admin } = await ownRedis();
  await fillWithoutId(admin);
  const [loaded, fresh] = [redis(admin, 'bank'), redis(admin, 'bank')];
  await loaded.load(0);
  expect(await fresh.checkpoint(['a'], 2)).toBe(true);
  expect([await loaded.append('b', 3), await fresh.append('c', 4)]).toEqual([true, true]);
});

test('a back end can fill emptied storage, and go on in the new log', async () => {
  const { admin } = await ownRedis();
  const backend = redis(admin, 'bank');
  await backend.checkpoint(['a', 'b'], 0);
  await admin.flushAll();
  expect(await backend.append('c', 2)).toBe(false);
  expect([await backend.checkpoint(['d'], 0), await backend.append('e', 1)]).toEqual([true, true]);
});
