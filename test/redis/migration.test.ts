import { setTimeout as sleep } from 'node:timers/promises';
import { redis } from 'tidelog/redis';
import { share } from 'tidelog/replicate';
import { expect, onTestFinished, test } from 'vitest';
import { createBank } from '../replicate/bank.js';
import { keepPushing, toCents } from '../replicate/releases.js';
import { expectStatus, join, ownRedis, pair } from './support.js';

const RELOAD = { code: 'STORAGE', message: expect.stringContaining('Reload') };

async function joinWith(client, options) {
  const bank = createBank();
  const peer = await share(bank.store, redis(client, 'bank'), options);
  onTestFinished(() => peer.close());
  return { ...bank, peer };
}

test('two newer peers migrate slowly behind a busy writer, and get exactly the confirmed writes', async () => {
  const { open } = await ownRedis();
  const { writer, reader } = await pair(open);
  const pushing = keepPushing(reader);
  await expect.poll(() => pushing.confirmed.length).toBeGreaterThan(20);
  // It outlasts both a hold that is not repeated and a lease.
  const migrate = (data) => sleep(3500, toCents(data));
  const clients = [await open(), await open()];
  const newer = await Promise.all(clients.map((one) => joinWith(one, { version: 2, migrate })));

  expect(await pushing.failure).toMatchObject({ code: 'CLOSED', cause: RELOAD });
  await expectStatus(writer, { status: 'closed', error: RELOAD });
  await expect(joinWith(writer.client, { version: 1 })).rejects.toMatchObject(RELOAD);
  for (const [index, bank] of newer.entries()) {
    expect(await bank.pay(1)).toBe(9999 - index);
    expect(bank.notes.toArray()).toEqual(pushing.confirmed);
  }
});

test('after a migration that fails, the older peers run the sends that waited', async () => {
  const { open } = await ownRedis();
  const { reader } = await pair(open);
  const sends = [];
  const migrate = async () => {
    sends.push(reader.pay(1));
    await sleep(300);
    throw new Error(`The balance is ${reader.accounts.get('a')}`);
  };
  await expect(joinWith(await open(), { version: 2, migrate })).rejects.toThrow('is 100');
  expect(await Promise.all(sends)).toEqual([99]);
});

test('a peer does not take the lease while it migrates', async () => {
  const { open } = await ownRedis();
  await (await join(await open())).peer.close();
  const migrate = async (data) => {
    const winner = await joinWith(await open(), { version: 2, migrate: toCents });
    await expectStatus(winner, { isWriter: true });
    await winner.pay(1);
    return data;
  };
  expect((await joinWith(await open(), { version: 2, migrate })).accounts.get('a')).toBe(9999);
});
