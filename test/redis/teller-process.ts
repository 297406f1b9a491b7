/** A teller that its parent process directs. After `close` nothing may keep it alive. */
import { createClient } from 'redis';
import { redis } from 'tidelog/redis';
import { openTeller } from '../replicate/teller.js';

const [url, name] = process.argv.slice(2);
const client = createClient({ url }).on('error', () => undefined);
const report = (kind, value) => process.send({ kind, value });
const opening = client.connect().then(() => openTeller(name, redis(client, 'bank'), report));

process.on('message', async (method) => {
  const result = await (await opening)[method]();
  process.send({ method, result }, () => {
    if (method !== 'close') return;
    client.destroy();
    process.disconnect();
  });
});
