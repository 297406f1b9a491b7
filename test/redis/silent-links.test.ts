import { expect, test } from 'vitest';
import { record } from '../support/helpers.js';
import { countElections, expectStatus, join, ownProxy, ownRedis } from './support.js';

/** Two peers, of which the one with this role is behind a proxy. */
async function withProxyBefore(role) {
  const { server, open } = await ownRedis();
  const far = await ownProxy(server);
  const writer = await join(await (role === 'writer' ? far.open : open)());
  await expectStatus(writer, { isWriter: true });
  const reader = await join(await (role === 'reader' ? far.open : open)());
  await reader.pay(0);
  return { proxy: far.proxy, writer, reader };
}

/** Silences the connections that last ran this command, and returns them. */
async function silence(proxy, command) {
  const find = () => [...proxy.connections].filter((one) => one.command === command);
  await expect.poll(find).not.toEqual([]);
  const silenced = find();
  for (const connection of silenced) connection.isSilent = true;
  return silenced;
}

test('a silent reading connection is reported and replaced', async () => {
  const { proxy, writer, reader } = await withProxyBefore('reader');
  const errors = record(reader.peer.snapshot$, ({ error }) => error?.message);
  const [connection] = await silence(proxy, 'XREAD');
  await writer.pay(1);
  await expect.poll(reader.state).toEqual(writer.state());
  await expectStatus(reader, { status: 'live' });
  expect(errors.values).toContain('Storage failed: Redis did not answer within 3 s');
  expect(proxy.connections.has(connection)).toBe(false);
});

test('a writer replaces a silent reading connection without an election', async () => {
  const { proxy, writer, reader } = await withProxyBefore('writer');
  const elections = countElections(writer, reader);
  await silence(proxy, 'XREAD');
  expect([await reader.pay(1), elections()]).toEqual([99, 0]);
});

test.each(['writer', 'reader'])('a %s replaces a silent connection for scripts', async (role) => {
  const { proxy, ...peers } = await withProxyBefore(role);
  await silence(proxy, 'EVAL');
  expect(await peers[role].pay(1)).toBe(99);
  await expectStatus(peers[role], { status: 'live' });
});

test.each(['EVAL', 'XREAD'])(
  'a writer with no working connection for %s gives way, and comes back when it gets one',
  async (command) => {
    const { proxy, writer, reader } = await withProxyBefore('writer');
    proxy.isSilent = true;
    await silence(proxy, command);
    expect(await reader.pay(1)).toBe(99);
    await expectStatus(writer, { status: 'reconnecting', isWriter: false });
    proxy.isSilent = false;
    expect(await writer.pay(1)).toBe(98);
  },
);

test('a writer that is cut off in the middle of an upload gives way, and its send runs once', async () => {
  const { proxy, writer, reader } = await withProxyBefore('writer');
  Object.assign(proxy.up, { rate: 1_000_000, bytes: 0 });
  const pushed = writer.notes.send({ type: 'push', items: ['x'.repeat(3_000_000)] });
  await expect.poll(() => proxy.up.bytes).toBeGreaterThan(500_000);
  proxy.isSilent = true;
  await silence(proxy, 'EVAL');
  expect([await reader.pay(1), reader.notes.snapshot().size]).toEqual([99, 0]);
  proxy.isSilent = false;
  proxy.up.rate = Infinity;
  await pushed;
  expect([await writer.pay(1), writer.notes.snapshot().size]).toEqual([98, 1]);
});
