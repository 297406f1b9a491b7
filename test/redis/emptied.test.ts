import { persist } from 'tidelog/persist';
import { redis } from 'tidelog/redis';
import { expect, test } from 'vitest';
import { createBank } from '../replicate/bank.js';
import { expectRejection } from '../support/helpers.js';
import { join, ownRedis } from './support.js';

test('after FLUSHALL the first store to write is saved whole, and another is a conflict', async () => {
  const { admin } = await ownRedis();
  const [first, second] = [createBank(), createBank()];
  const saved = await persist(first.store, redis(admin, 'bank'));
  await first.pay(1);
  await saved.flush();
  const stale = await persist(second.store, redis(admin, 'bank'));
  await admin.flushAll();
  await first.pay(1);
  await saved.close();
  second.notes.push('stale');
  await expectRejection(stale.close(), 'CONFLICT');
  expect((await join(admin)).state()).toEqual(first.state());
});
