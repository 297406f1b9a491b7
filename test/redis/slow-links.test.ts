import { redis } from 'tidelog/redis';
import { describe, expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { countElections, expectStatus, join, keyOf, ownProxy, ownRedis, pair } from './support.js';

const MB = 1_000_000;

const push = ({ notes }, length) => notes.send({ type: 'push', items: ['x'.repeat(length)] });

/** Two peers behind one proxy, on a server that spares the disk these large writes. */
async function behindProxy() {
  const { server, admin } = await ownRedis({ appendonly: 'no' });
  const { proxy, open } = await ownProxy(server);
  const { writer, reader } = await pair(open);
  await reader.pay(0);
  return { admin, proxy, writer, reader, elections: countElections(writer, reader) };
}

describe.each(['none', 'fair', 'queue'])('with bandwidth sharing "%s"', (sharing) => {
  test('a checkpoint that takes longer than a lease is written once, by the same writer', async () => {
    const { admin, proxy, writer, reader, elections } = await behindProxy();
    // Each checkpoint is due when the store has doubled, so the next comes with the tenth megabyte.
    for (const length of [1.1, 1.2, 2.5, 3]) await push(writer, length * MB);
    await reader.pay(0);
    const start = () => admin.hGet(keyOf('state'), 'start');
    const before = await start();
    Object.assign(proxy.up, { rate: 2 * MB, sharing, bytes: 0 });
    await push(writer, 2 * MB);
    await expect.poll(start).not.toBe(before);
    expect([await reader.pay(1), elections()]).toEqual([99, 0]);
    expect(proxy.up.bytes).toBeLessThan(13 * MB);
  });
});

test('a large post is sent once, and its large record costs no election', async () => {
  const { proxy, writer, reader, elections } = await behindProxy();
  // A checkpoint that is larger than the post keeps the next one away.
  for (const length of [2, 3]) await push(writer, length * MB);
  await reader.pay(0);
  Object.assign(proxy.up, { rate: MB, bytes: 0 });
  const [, balance] = await Promise.all([push(reader, 3.8 * MB), reader.pay(1)]);
  expect([balance, reader.notes.snapshot().size, elections()]).toEqual([99, 3, 0]);
  expect(proxy.up.bytes).toBeLessThan(9 * MB);
});

test("the application's own large commands cost no election", async () => {
  const { proxy, writer, reader, elections } = await behindProxy();
  proxy.up.rate = 2 * MB;
  await Promise.all([writer.client.set('own', 'x'.repeat(9 * MB)), reader.pay(1)]);
  expect([await reader.pay(1), elections()]).toEqual([98, 0]);
});

test('a writer that needs longer than a lease to read a post keeps the lease', async () => {
  const { server, open } = await ownRedis({ appendonly: 'no' });
  const slow = await ownProxy(server);
  const writer = await join(await slow.open());
  await expectStatus(writer, { isWriter: true });
  const reader = await join(await open());
  const elections = countElections(writer, reader);
  slow.proxy.down.rate = 0.5 * MB;
  await push(reader, 2 * MB);
  expect([await reader.pay(1), writer.notes.snapshot().size, elections()]).toEqual([99, 1, 0]);
  // One read is given up after 1.5 MB, and no repeat of the post is read.
  expect(slow.proxy.down.bytes).toBeLessThan(5 * MB);
});

test('a reader on a slow link gets a large record and a checkpoint, and does not fetch them over and over', async () => {
  const { server, open } = await ownRedis({ appendonly: 'no' });
  const writer = await join(await open());
  await expectStatus(writer, { isWriter: true });
  const slow = await ownProxy(server);
  const reader = await join(await slow.open());
  await reader.pay(0);
  Object.assign(slow.proxy.down, { rate: MB, bytes: 0 });
  await writer.notes.send({ type: 'push', items: ['é😀漢'.repeat(0.4 * MB)] });
  expect([await reader.pay(1), reader.state()]).toEqual([99, writer.state()]);
  await expectStatus(reader, { status: 'live' });
  // The record and the checkpoint have 3.6 MB each, and one read is given up after 3 MB.
  expect(slow.proxy.down.bytes).toBeLessThan(13 * MB);
});

test("a writer's sends go on when its last record would take seconds to load", async () => {
  const { proxy, writer, elections, reader } = await behindProxy();
  await push(writer, 3 * MB);
  await reader.peer.close();
  Object.assign(proxy.up, { rate: MB });
  Object.assign(proxy.down, { rate: MB, bytes: 0 });
  await push(writer, 2.5 * MB);
  expect([await writer.pay(1), elections()]).toEqual([99, 0]);
  expect(proxy.down.bytes).toBeLessThan(MB);
});

const idle = { onRecords() {}, onPost() {}, onElection() {}, onConnection() {}, close() {} };

test('chunks put any text together again, and leave no key behind', async () => {
  const { admin } = await ownRedis();
  const backend = redis(admin, 'bank');
  await backend.append('first', 0);
  const membership = backend.join(1, idle);
  const records = [
    '',
    ...range(3).map((shift) => '+'.repeat(shift) + '😀'.repeat(400_000)),
    '=',
    '漢\ufeff'.repeat(300_000),
    ...range(9000).map(String),
  ];
  expect(await backend.checkpoint(records, 0)).toBe(false);
  expect(await backend.checkpoint(records, 1)).toBe(true);
  const stored = { revision: 1 + records.length, records };
  expect([await backend.load(0), await redis(admin, 'bank').load(0)]).toEqual([stored, stored]);
  await membership.leave();
  expect((await admin.keys('*')).sort()).toEqual(['log', 'state'].map(keyOf));
});

test('a load that a checkpoint overtakes returns the new state whole', async () => {
  const { server, admin } = await ownRedis();
  const { proxy, open } = await ownProxy(server);
  const [near, far] = [redis(admin, 'bank'), redis(await open(), 'bank')];
  await near.checkpoint(['x'.repeat(3 * MB), 'y'], 0);
  const membership = far.join(2, idle);
  proxy.down.rate = MB;
  const loading = far.load(0);
  await expect.poll(() => proxy.down.bytes).toBeGreaterThan(0.1 * MB);
  await near.checkpoint(['new'], 2);
  expect(await loading).toEqual({ revision: 3, records: ['new'] });
  await membership.leave();
});
