/**
 * Books a seat for each guest. Run several at once: they share one store, and no seat is booked
 * twice.
 */
import { createClient } from 'redis';
import { createMap, createStore, defineCommand } from 'tidelog';
import { redis } from 'tidelog/redis';
import { share } from 'tidelog/replicate';
import { z } from 'zod';

const [url, ...guests] = process.argv.slice(2);
if (!url || !/^rediss?:\/\/./.test(url)) {
  console.error('Usage: tsx examples/redis.ts <redis://host:port> [guest ...]');
  console.error('It keeps its data on that server, in the keys tidelog:{example-seats}:*');
  process.exit(2);
}

const store = createStore();
const seats = createMap(store, 'seats', { keySchema: z.string(), schema: z.int() });

// A command runs in whichever process is the writer, so it must touch nothing but the store.
const book = defineCommand(store, 'book', z.string(), (guest) =>
  seats.getOrAdd(guest, () => seats.size + 1),
);

const client = createClient({ url });
client.on('error', (error: Error) => console.error(`Redis: ${error.message}`));
await client.connect();
const peer = await share(store, redis(client, 'example-seats'));

for (const guest of guests) console.log(`${guest} has seat ${await book(guest)}`);
console.log(`Seats taken: ${seats.size}`);

await peer.close();
await client.close();
