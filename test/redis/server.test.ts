import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startRedis } from './server.js';

test('without a server on PATH, it says how to get one', async () => {
  vi.stubEnv('PATH', fileURLToPath(new URL('.', import.meta.url)));
  onTestFinished(() => vi.unstubAllEnvs());
  await expect(startRedis()).rejects.toThrow('apt-get install redis-server');
});
