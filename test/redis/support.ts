import { createClient } from 'redis';
import { redis } from 'tidelog/redis';
import { share } from 'tidelog/replicate';
import { expect, onTestFinished } from 'vitest';
import { createBank } from '../replicate/bank.js';
import { record } from '../support/helpers.js';
import { startProxy } from '../support/proxy.js';
import { startRedis } from './server.js';

export const keyOf = (part) => `tidelog:{bank}:${part}`;

export async function connected(client) {
  onTestFinished(() => client.isOpen && client.destroy());
  await client.on('error', () => undefined).connect();
  return client;
}

/** A server that lasts as long as the test, with a client to look into it. */
export async function ownRedis(settings) {
  const server = await startRedis(settings);
  onTestFinished(() => server.stop());
  const open = (options) => connected(createClient({ url: server.url, ...options }));
  return { server, open, admin: await open() };
}

export async function join(client, bank = createBank(), name = 'bank') {
  const peer = await share(bank.store, redis(client, name));
  onTestFinished(() => peer.close());
  return { ...bank, peer, client };
}

/** Two peers in this process, each with a client from `open`. */
export async function pair(open, declare = createBank) {
  const writer = await join(await open(), declare());
  await expectStatus(writer, { isWriter: true });
  return { writer, reader: await join(await open(), declare()) };
}

/** A proxy to the server that lasts as long as the test, and a way to open clients through it. */
export async function ownProxy(server) {
  const proxy = await startProxy(server.url);
  onTestFinished(() => proxy.stop());
  return { proxy, open: () => connected(createClient({ url: proxy.url })) };
}

/** Returns a function that tells how often, from now on, any of the peers has become the writer. */
export function countElections(...peers) {
  const logs = peers.map(({ peer }) => record(peer.snapshot$, ({ isWriter }) => isWriter).values);
  const rises = (log) => log.filter((isWriter, index) => isWriter && log[index - 1] === false);
  return () => logs.flatMap(rises).length;
}

export const expectStatus = ({ peer }, status) =>
  expect.poll(() => peer.snapshot()).toMatchObject(status);
