import { redis } from 'tidelog/redis';
import { describe, expect, test } from 'vitest';
import { expectStatus, join, keyOf, ownRedis, pair } from './support.js';

/** A server with a user `app`, who may do everything until `allow` changes the rules. */
async function withUser() {
  const own = await ownRedis();
  const allow = (...rules) => own.admin.sendCommand(['ACL', 'SETUSER', 'app', ...rules]);
  await allow('on', '>secret', '~*', '+@all');
  return { ...own, allow, openAsUser: () => own.open({ username: 'app', password: 'secret' }) };
}

const failure = (pattern) => ({
  status: 'reconnecting',
  error: { code: 'STORAGE', message: expect.stringMatching(pattern), cause: expect.any(Error) },
});

async function expectLive({ peer }) {
  await expect.poll(() => peer.snapshot()).toEqual({ status: 'live', isWriter: expect.anything() });
}

const FORBIDDEN = /NOPERM|can't run this command|ACL failure/;

describe.each([
  [
    'out of memory',
    /OOM/,
    ['CONFIG', 'SET', 'maxmemory', '1'],
    ['CONFIG', 'SET', 'maxmemory', '0'],
  ],
  [
    'refusing XADD',
    FORBIDDEN,
    ['ACL', 'SETUSER', 'app', '-xadd'],
    ['ACL', 'SETUSER', 'app', '+xadd'],
  ],
  ['a replica', /READONLY/, 'replica', ['REPLICAOF', 'NO', 'ONE']],
])('while Redis is %s', (_, pattern, fault, cure) => {
  test.each(['writer', 'reader'])('a %s shows why its send waits', async (role) => {
    const { admin, openAsUser } = await withUser();
    const peer = (await pair(openAsUser))[role];
    if (fault === 'replica') {
      // Its primary refuses it, so that it keeps its data.
      const primary = await ownRedis();
      await primary.admin.sendCommand(['ACL', 'SETUSER', 'default', '-psync', '-sync']);
      const { hostname, port } = new URL(primary.server.url);
      await admin.sendCommand(['REPLICAOF', hostname, port]);
    } else await admin.sendCommand(fault);
    const paid = peer.pay(1);
    await expectStatus(peer, failure(pattern));
    await admin.sendCommand(cure);
    expect(await paid).toBe(99);
    await expectLive(peer);
  });
});

test('a peer shows that only its own posts are refused', async () => {
  const { open, allow, openAsUser } = await withUser();
  await expectStatus(await join(await open()), { isWriter: true });
  const reader = await join(await openAsUser());
  await allow('-xadd');
  const paid = reader.pay(1);
  await expectStatus(reader, failure(FORBIDDEN));
  await allow('+xadd');
  expect(await paid).toBe(99);
});

test.each(['xadd', 'hset', 'xtrim', 'xread'])(
  'a writer that may not run %s shows that, and gives way to one that may',
  async (command) => {
    const { open, allow, openAsUser } = await withUser();
    const writer = await join(await openAsUser());
    await expectStatus(writer, { isWriter: true });
    const reader = await join(await open());
    await allow(`-${command}`);
    await expectStatus(writer, failure(FORBIDDEN));
    expect(await reader.pay(1)).toBe(99);
    await expectStatus(reader, { isWriter: true });
  },
);

test('a peer shows why it cannot connect', async () => {
  const { server, open } = await ownRedis();
  const { reader } = await pair(open);
  await server.kill();
  await expectStatus(reader, failure(/ECONNREFUSED/));
  await server.restart();
  await expectLive(reader);
});

test.each(['xadd', 'hset', 'hget', 'xtrim'])(
  'a write that is refused %s is whole or leaves no trace',
  async (command) => {
    const { admin, allow, openAsUser } = await withUser();
    const backend = redis(await openAsUser(), 'bank');
    const dump = () => Promise.all(['state', 'log'].map((part) => admin.dump(keyOf(part))));
    const writes = [
      () => backend.checkpoint(['a', 'b'], 0),
      () => backend.append('c', 2),
      () => backend.checkpoint(['d'], 3),
    ];
    let refusals = 0;
    for (const write of writes) {
      const before = await dump();
      await allow(`-${command}`);
      const outcome = await write().catch(String);
      await allow('+@all');
      if (outcome === true) continue;
      refusals++;
      expect([outcome, await dump()]).toEqual([expect.stringMatching(FORBIDDEN), before]);
      expect(await write()).toBe(true);
    }
    expect(refusals).toBeGreaterThan(0);
    expect(await backend.load(0)).toEqual({ revision: 4, records: ['d'] });
  },
);

test.each([
  [
    'only the four keys',
    ['resetkeys', ...['state', 'log', 'inbox', 'lease'].map((part) => `~${keyOf(part)}`)],
  ],
  ['no lists', ['-@list']],
  ['no PEXPIRE', ['-pexpire']],
])('large sends work for a user with %s', async (_, rules) => {
  const { admin, allow, openAsUser } = await withUser();
  await allow(...rules);
  const { reader } = await pair(openAsUser);
  await reader.notes.send({ type: 'push', items: ['x'.repeat(1_500_000)] });
  expect([await reader.pay(1), await admin.keys('*upload*')]).toEqual([99, []]);
});

test('a checkpoint that Redis has no room for leaves the room to sends', async () => {
  const { admin, open } = await ownRedis({ appendonly: 'no' });
  const { writer, reader } = await pair(open);
  const push = (length) => writer.notes.send({ type: 'push', items: ['x'.repeat(length)] });
  for (const length of [3_000_000, 3_500_000, 3_000_000, 3_000_000]) await push(length);
  await reader.pay(0);
  const start = await admin.hGet(keyOf('state'), 'start');
  const used = Number(/used_memory:(\d+)/.exec(await admin.info('memory'))[1]);
  await admin.configSet('maxmemory', String(used + 4_000_000));
  await push(700_000);
  expect(await reader.pay(1)).toBe(99);
  expect([await admin.hGet(keyOf('state'), 'start'), await admin.keys('*upload*')]).toEqual([
    start,
    [],
  ]);
});
