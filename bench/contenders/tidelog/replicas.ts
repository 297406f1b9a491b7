/** A replica in this thread, and its writer in a worker thread that runs this same bundle. */
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createHistory, createStore, type Store } from 'tidelog';
import { redis } from 'tidelog/redis';
import { connect, type Peer, serve, share } from 'tidelog/replicate';
import { startRedis } from '../../../test/redis/server.js';
import type { WritableMap } from '../../workloads/maps.js';
import type { Entries, Item, Open } from '../../workloads/model.js';
import type { FlushedMap } from '../../workloads/optimistic.js';
import { mapOf, validatedMapOf, type WriteMethod } from './collections.js';

interface WriterOptions {
  readonly initial: Entries;
  /** With this, the writer shares its store through that Redis server, and not over its port. */
  readonly url?: string;
  /** With this, the writer has the schema, and accepts optimistic replicas. */
  readonly isOptimistic?: boolean;
}

/** Starts a writer and links `store` to it. Returns a function that stops all that it started. */
type LinkToWriter = (store: Store, initial: Entries) => Promise<() => Promise<unknown>>;

async function shareAt(url: string, store: Store): Promise<[Peer, () => void]> {
  const { createClient } = await import('redis');
  const client = await createClient({ url }).connect();
  return [await share(store, redis(client, 'bench')), () => client.destroy()];
}

async function runWriter(
  { initial, url, isOptimistic }: WriterOptions,
  port: NonNullable<typeof parentPort>,
): Promise<void> {
  const store = createStore();
  if (isOptimistic) validatedMapOf(initial, store);
  else mapOf(initial, store);
  if (!url) return void serve(store, port, { optimistic: isOptimistic });
  const [peer] = await shareAt(url, store);
  peer.subscribe(({ isWriter }) => isWriter && port.postMessage('elected'));
}

if (!isMainThread && parentPort) void runWriter(workerData, parentPort);

const startWriter = (options: WriterOptions): Worker =>
  new Worker(new URL(import.meta.url), { workerData: options });

export const overPort: LinkToWriter = async (store, initial) => {
  const worker = startWriter({ initial });
  await connect(store, worker);
  return () => worker.terminate();
};

export const overRedis: LinkToWriter = async (store, initial) => {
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

/** A batch of messages is sent all at once, or in turn, each when the one before is answered. */
export function openReplica(
  link: LinkToWriter,
  pace: 'at once' | 'in turn',
): Open<Promise<WritableMap>> {
  return async (initial, notify) => {
    const store = createStore();
    const map = mapOf([], store);
    const close = await link(store, initial);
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

/** An optimistic replica with a schema, a history and a subscriber. Its writer saves nothing. */
export function openOptimistic(writtenBy: WriteMethod): Open<Promise<FlushedMap>> {
  return async (initial, notify) => {
    const worker = startWriter({ initial, isOptimistic: true });
    const store = createStore();
    const map = validatedMapOf([], store);
    const link = await connect(store, worker, { optimistic: true });
    createHistory(store);
    return {
      ...writtenBy(map, notify),
      flush: () => link.flush(),
      async finish() {
        link.close();
        const reader = createStore();
        const confirmed = validatedMapOf([], reader);
        await connect(reader, worker);
        await worker.terminate();
        return confirmed.values();
      },
    };
  };
}
