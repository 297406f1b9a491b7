/** A replica here, and its writer in a thread, which runs this same bundle. */
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createMap, createStore, type Store } from 'tidelog';
import { redis } from 'tidelog/redis';
import { connect, type Peer, serve, share } from 'tidelog/replicate';
import { startRedis } from '../../../test/redis/server.js';
import type { Entries, Item } from '../../work/model.js';
import type { Open, Written } from '../../work/writes.js';
import { ITEM_SCHEMA } from './maps.js';

interface Task {
  readonly initial: Entries;
  readonly url?: string;
  /** The writer then has the schema, and takes edits. */
  readonly isOptimistic?: boolean;
}

/** Links the replica, and gives the function that ends everything it started. */
type Join = (store: Store, initial: Entries) => Promise<() => Promise<unknown>>;

async function shareAt(url: string, store: Store): Promise<[Peer, () => void]> {
  const { createClient } = await import('redis');
  const client = await createClient({ url }).connect();
  return [await share(store, redis(client, 'bench')), () => client.destroy()];
}

async function write(
  { initial, url, isOptimistic }: Task,
  port: NonNullable<typeof parentPort>,
): Promise<void> {
  const store = createStore();
  if (isOptimistic) createMap(store, 'items', { schema: ITEM_SCHEMA, initial });
  else createMap(store, 'items', { initial });
  if (!url) return void serve(store, port, { optimistic: isOptimistic });
  const [peer] = await shareAt(url, store);
  peer.subscribe(({ isWriter }) => isWriter && port.postMessage('elected'));
}

if (!isMainThread && parentPort) void write(workerData, parentPort);

export const startWriter = (task: Task): Worker =>
  new Worker(new URL(import.meta.url), { workerData: task });

export const overPort: Join = async (store, initial) => {
  const worker = startWriter({ initial });
  await connect(store, worker);
  return () => worker.terminate();
};

export const overRedis: Join = async (store, initial) => {
  const server = await startRedis();
  const worker = startWriter({ initial, url: server.url });
  await once(worker, 'message');
  const [peer, disconnect] = await shareAt(server.url, store);
  return async () => {
    await peer.close();
    disconnect();
    await worker.terminate();
    await server.stop();
  };
};

/** A batch of sends goes out at once, or each when the last has been answered. */
export function openRemote(join: Join, pace: 'at once' | 'in turn'): Open<Promise<Written>> {
  return async (initial, notify) => {
    const store = createStore();
    const map = createMap<string, Item>(store, 'items');
    const close = await join(store, initial);
    map.subscribe(notify);
    let last: Promise<unknown> = Promise.resolve();
    const send = (item: Item): Promise<unknown> =>
      map.send({ type: 'set', key: item.id, value: item });
    return {
      set(item) {
        last = pace === 'at once' ? send(item) : last.then(() => send(item));
      },
      settle: () => last,
      items: () => map.values(),
      close,
    };
  };
}
