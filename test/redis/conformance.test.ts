import { redis } from 'tidelog/redis';
import { test } from 'vitest';
import { CASE_NAMES, runCase } from '../persist/conformance.js';
import { ownRedis } from './support.js';

test.each(CASE_NAMES)('%s', async (name) => {
  const { admin } = await ownRedis();
  await runCase(name, (key) => redis(admin, key));
});
