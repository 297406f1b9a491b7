import { createClient, createCluster } from 'redis';
import { createStore } from 'tidelog';
import { persist } from 'tidelog/persist';
import { redis } from 'tidelog/redis';
import { share } from 'tidelog/replicate';
import { expect, test, vi } from 'vitest';
import { createBank } from '../replicate/bank.js';
import { expectRejection, expectThrow, record } from '../support/helpers.js';
import { connected, expectStatus, join, keyOf, ownRedis, pair } from './support.js';

/** The keys are the protocol's marks for a string, a number and a map. 5.0.0 has no `RESP_TYPES`. */
const typeMapping = {
  ['$'.charCodeAt(0)]: Buffer,
  [':'.charCodeAt(0)]: String,
  ['%'.charCodeAt(0)]: Map,
};

/** A send each way. The last shows that the reader hears of commits that it is not waiting for. */
async function expectExchange({ writer, reader }) {
  const note = { text: 'é😀\ud800\0', at: new Date(0) };
  await reader.notes.send({ type: 'push', items: [note] });
  await writer.pay(1);
  await expect.poll(reader.state).toEqual([2, Object.entries({ a: 99, b: 1 }), [note]]);
}

test.each([
  ['RESP2', { RESP: 2 }],
  ['RESP3', { RESP: 3 }],
  ['RESP3 with unstable replies', { RESP: 3, unstableResp3: true }],
  ['a key prefix and another database', { keyPrefix: 'app:', database: 3 }],
  ['no offline queue', { disableOfflineQueue: true }],
  ['a type mapping under RESP2', { RESP: 2, commandOptions: { typeMapping } }],
  ['a type mapping under RESP3', { RESP: 3, commandOptions: { typeMapping } }],
  ['a client-side cache', { RESP: 3, clientSideCache: {} }],
])('peers share a store through clients with %s', async (_, options) => {
  const { open } = await ownRedis();
  await expectExchange(await pair(() => open(options)));
});

/** A cluster of one server, which has every slot. */
async function ownCluster() {
  const { server, admin } = await ownRedis({
    'cluster-enabled': 'yes',
    'cluster-announce-ip': '127.0.0.1',
  });
  await admin.clusterAddSlotsRange({ start: 0, end: 16_383 });
  await expect.poll(() => admin.clusterInfo()).toContain('cluster_state:ok');
  return {
    server,
    admin,
    open: (options) => connected(createCluster({ rootNodes: [{ url: server.url }], ...options })),
  };
}

test('peers share a store through cluster clients with RESP3', async () => {
  const { open } = await ownCluster();
  await expectExchange(await pair(() => open({ RESP: 3 })));
});

test.each([
  ['client', ownRedis],
  ['cluster client', ownCluster],
])("a %s's key prefix is applied once", async (_, start) => {
  const { admin, open } = await start();
  const peers = await pair(() => open({ keyPrefix: 'app:' }));
  await expectExchange(peers);
  await peers.reader.notes.send({ type: 'push', items: ['x'.repeat(600_000)] });
  const expected = ['inbox', 'lease', 'log', 'state'].map((part) => `app:${keyOf(part)}`);
  expect((await admin.keys('*')).sort()).toEqual(expected);
});

test('a store that lies where the client would put it is never passed over for an empty one', async () => {
  const { admin, open } = await ownRedis();
  const client = await open({ keyPrefix: 'app:' });
  await client.set('probe', '');
  const isIgnored = (await admin.unlink('probe')) === 1;
  await admin.flushAll();
  const unprefixed = await join(admin);
  await unprefixed.pay(1);
  await unprefixed.peer.close();
  const before = await admin.keys('*');
  if (isIgnored) {
    await expect(join(client)).rejects.toThrow('remove the keyPrefix or rename');
    expect(await admin.keys('*')).toEqual(before);
    for (const key of before) await admin.rename(key, `app:${key}`);
  }
  // A client that applies the prefix has never used those keys, so they are another store.
  expect(await (await join(client)).pay(1)).toBe(isIgnored ? 98 : 99);
});

test('a key prefix works for a user who may use no other keys', async () => {
  const { admin, open } = await ownRedis();
  await admin.sendCommand(['ACL', 'SETUSER', 'app', 'on', '>secret', '~app:tidelog:*', '+@all']);
  const options = { keyPrefix: 'app:', username: 'app', password: 'secret' };
  await expectExchange(await pair(() => open(options)));
});

test('peers with cluster clients recover from a restart', async () => {
  const { server, open } = await ownCluster();
  const peers = await pair(open);
  await server.kill();
  await expectStatus(peers.reader, { status: 'reconnecting' });
  await Promise.all([expectExchange(peers), server.restart()]);
});

test("one store's keys are in one slot of a cluster, whatever its name", async () => {
  const { admin, open } = await ownCluster();
  await expectExchange(await pair(open));
  const keys = await admin.keys('*');
  expect(keys.sort()).toEqual(['inbox', 'lease', 'log', 'state'].map(keyOf));
  expect(new Set(await Promise.all(keys.map((key) => admin.clusterKeySlot(key)))).size).toBe(1);
  for (const name of ['}', '%7D', '{}', 'a}b{c']) {
    expect(await (await join(admin, createBank(), name)).pay(1)).toBe(99);
  }
});

test('peers can have one client between them, and closing leaves only its own connection', async () => {
  const { admin } = await ownRedis();
  const { writer, reader } = await pair(() => admin);
  await expectExchange({ writer, reader });
  await Promise.all([reader.peer.close(), writer.peer.close()]);
  expect(await admin.exists(keyOf('lease'))).toBe(0);
  await expect.poll(async () => (await admin.clientList()).length).toBe(1);
});

test('a peer closes when its client is closed, and another takes over', async () => {
  const { writer, reader } = await pair((await ownRedis()).open);
  await writer.client.close();
  await expectStatus(writer, { status: 'closed', error: { code: 'CLOSED' } });
  expect(await reader.pay(1)).toBe(99);
});

test('a writer that cannot get a connection to read on gives way to one that has', async () => {
  const { admin, open } = await ownRedis();
  let count = 0;
  const { writer, reader } = await pair(() => open({ name: `peer${count++}` }));
  await reader.pay(1);
  const connections = await admin.clientList();
  await admin.configSet('maxclients', String(connections.length - 1));
  const { id } = connections.find(({ cmd, name }) => name === 'peer0' && cmd === 'xread');
  await admin.clientKill({ filter: 'ID', id });
  expect(await reader.pay(1)).toBe(98);
  expect(writer.peer.snapshot()).toMatchObject({ status: 'reconnecting', isWriter: false });
});

test('a peer reports a reconnection that made no read fail', async () => {
  const { admin } = await ownRedis();
  const duplicate = vi.spyOn(admin, 'duplicate');
  const { peer, pay } = await join(admin);
  await pay(1);
  const statuses = record(peer.snapshot$, ({ status }) => status);
  duplicate.mock.results[0].value.emit('reconnecting');
  expect([statuses.values, await pay(1)]).toEqual([expect.arrayContaining(['reconnecting']), 98]);
});

test('what is no client, or is not connected, is refused', async () => {
  const { server } = await ownRedis();
  const client = createClient({ url: server.url });
  for (const wrong of [undefined, server.url, client.createPool()])
    expectThrow(() => redis(wrong, 'bank'), 'INVALID_ARGUMENT');
  expectThrow(() => redis(client, ''), 'INVALID_ARGUMENT');
  for (const open of [share, persist])
    await expectRejection(open(createStore(), redis(client, 'bank')), 'STORAGE');
});
