import { stringify } from 'devalue';
import { createValue } from 'tidelog';
import { persist } from 'tidelog/persist';
import { redis } from 'tidelog/redis';
import { share } from 'tidelog/replicate';
import { expect, test } from 'vitest';
import { MAX_SENDERS } from '../../src/sync/receipts.js';
import { createBank } from '../replicate/bank.js';
import { expectRejection, range, record } from '../support/helpers.js';
import { expectStatus, join, keyOf, ownRedis, pair } from './support.js';

const PARTS = ['state', 'log', 'inbox', 'lease'];

const pad = ({ notes }, length) =>
  notes.send({ type: 'replaceAll', items: [String(notes.snapshot().version).padEnd(length)] });

async function dump(admin) {
  const keys = (await admin.keys('*')).sort();
  return Promise.all(keys.map(async (key) => [key, await admin.dump(key), await admin.pTTL(key)]));
}

test('persist saves to Redis, compacts, and loads what a peer can then share', async () => {
  const { admin } = await ownRedis();
  const [first, second] = [createBank(), createBank()];
  const saved = await persist(first.store, redis(admin, 'bank'));
  for (const _ of range(100)) await Promise.all([pad(first, 10_000), saved.flush()]);
  await saved.close();
  expect(await admin.xLen(keyOf('log'))).toBeLessThan(40);
  const rival = await persist(second.store, redis(admin, 'bank'));
  expect(second.state()).toEqual(first.state());

  const peer = await join(admin);
  expect([peer.state(), await peer.pay(1)]).toEqual([first.state(), 99]);
  second.notes.clear();
  await expectRejection(rival.close(), 'CONFLICT');
});

test('an idle writer learns of a migration, and closes', async () => {
  const { admin } = await ownRedis();
  const writer = await join(admin);
  await writer.pay(1);
  const options = { version: 2, migrate: (data) => data };
  await (await persist(createBank().store, redis(admin, 'bank'), options)).close();
  await expectStatus(writer, { status: 'closed', error: { code: 'STORAGE' } });
});

test('peers can have one back end between them', async () => {
  const backend = redis((await ownRedis()).admin, 'bank');
  const [first, second] = [createBank(), createBank()];
  const peers = [await share(first.store, backend), await share(second.store, backend)];
  expect([await second.pay(1), await first.pay(1)]).toEqual([99, 98]);
  await peers[0].close();
  expect(await second.pay(1)).toBe(97);
  await peers[1].close();
});

test('the log, the inbox and the receipts stay bounded, and no peer that keeps up is reset', async () => {
  const { admin, open } = await ownRedis();
  const { reader } = await pair(open);
  const commits = record(reader.store.commitsSince(0), ({ version }) => version);
  const calls = [stringify([[]])];
  for (const wave of range(3)) {
    const since = Number(await admin.hGet(keyOf('state'), 'revision'));
    const posts = range(MAX_SENDERS).map((n) => ({
      sender: `${wave} ${n}`,
      since,
      known: 0,
      first: 1,
      calls,
    }));
    await Promise.all(
      posts.map((post) => admin.xAdd(keyOf('inbox'), '*', { post: JSON.stringify(post) })),
    );
    await reader.store.send([]);
  }
  for (const _ of range(200)) await pad(reader, 30_000);

  const log = (await admin.xRange(keyOf('log'), '-', '+')).map(({ message }) => message.record);
  expect(log.join('').length).toBeLessThan(2_000_000);
  expect(log.findLast((text) => text.includes('"start"')).match(/"handled"/g).length).toBe(
    MAX_SENDERS,
  );
  await expect.poll(() => admin.xLen(keyOf('inbox'))).toBe(0);
  expect([commits.values, commits.error]).toEqual([range(200, 1), undefined]);
  expect((await join(admin)).state()).toEqual(reader.state());
});

test('a waiting peer follows a checkpoint of more records than Redis hands over by default', async () => {
  const { writer, reader } = await pair((await ownRedis()).open, () => {
    const bank = createBank();
    for (const name of range(600)) createValue(bank.store, `value ${name}`, { initial: name });
    return bank;
  });
  await pad(reader, 1_100_000);
  expect([await reader.pay(1), await writer.pay(1)]).toEqual([99, 98]);
});

test('junk in the inbox never stops the writer', async () => {
  const { admin, open } = await ownRedis();
  const { writer, reader } = await pair(open);
  const post = { sender: 'x', since: 9, known: 0, first: 1, calls: ['junk'] };
  const texts = [
    '',
    '{',
    'null',
    Buffer.from([0xff, 0]),
    'x'.repeat(13_000_000),
    JSON.stringify(post),
  ];
  for (const fields of [{ other: 'field' }, ...texts.map((post) => ({ post }))])
    await admin.xAdd(keyOf('inbox'), '*', fields);
  expect([await reader.pay(1), await writer.pay(1)]).toEqual([99, 98]);
  await expect.poll(() => admin.xLen(keyOf('inbox'))).toBe(0);
});

test("another program's keys are refused, and left alone", async () => {
  const { admin } = await ownRedis();
  const makers = [
    (key) => admin.set(key, 'theirs'),
    (key) => admin.hSet(key, 'field', 'theirs'),
    (key) => admin.hSet(key, 'revision', 'theirs'),
    (key) => admin.hSet(key, 'revision', '7'),
    (key) => admin.xAdd(key, '*', { field: 'theirs' }),
  ];
  for (const make of makers) {
    for (const part of PARTS) {
      await admin.flushAll();
      await make(keyOf(part));
      const before = await dump(admin);
      for (const open of [share, persist])
        await expectRejection(open(createBank().store, redis(admin, 'bank')), 'CORRUPT');
      expect(await dump(admin)).toEqual(before);
    }
  }
});

test.each(PARTS)(
  'peers close if another program takes the %s key, and leave it alone',
  async (part) => {
    const { admin, open } = await ownRedis();
    const peers = Object.values(await pair(open));
    await admin.set(keyOf(part), 'theirs');
    for (const peer of peers)
      await expectStatus(peer, { status: 'closed', error: { code: 'CORRUPT' } });
    expect(await admin.get(keyOf(part))).toBe('theirs');
  },
);

test('idle peers close when their keys are deleted, and the name can be used afresh', async () => {
  const { admin, open } = await ownRedis();
  const { writer, reader } = await pair(open);
  await reader.pay(1);
  await admin.flushAll();
  for (const peer of [writer, reader])
    await expectStatus(peer, { status: 'closed', error: { code: 'STORAGE' } });
  expect(await admin.keys('*')).toEqual([]);
  expect(await (await join(admin)).pay(5)).toBe(95);
});

test('sends wait while Redis is out of memory, and then run once', async () => {
  const { admin, open } = await ownRedis();
  const { writer, reader } = await pair(open);
  await admin.configSet('maxmemory', '1');
  const paid = Promise.all([writer.pay(1), reader.pay(1)]);
  await expectStatus(writer, { status: 'reconnecting' });
  await admin.configSet('maxmemory', '0');
  expect((await paid).sort()).toEqual([98, 99]);
});
