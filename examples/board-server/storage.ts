/** Where the server keeps the board. A page is told of a write only once it is stored there. */
import { createClient } from 'redis';
import type { Store } from 'tidelog';
import { persist } from 'tidelog/persist';
import { redis } from 'tidelog/redis';
import { share } from 'tidelog/replicate';
import { sqlite } from 'tidelog/sqlite';
import type { Options } from './options.js';

export interface BoardStorage {
  readonly name: string;
  close(): Promise<void>;
}

type OnFatalError = (error: Error) => void;

const REDIS_RETRY_MS = 500;

/**
 * Loads the store and keeps it saved. `onFatalError` is called after a failure that a retry cannot
 * fix.
 */
export async function openStorage(
  store: Store,
  { file, redisUrl }: Options,
  onFatalError: OnFatalError,
): Promise<BoardStorage> {
  // The name leaves out the rest of the URL, which may hold a password.
  const name = redisUrl ? `Redis at ${new URL(redisUrl).host}` : file;
  try {
    const opening = redisUrl
      ? openRedis(store, redisUrl, onFatalError)
      : openFile(store, file, onFatalError);
    return { name, close: await opening };
  } catch (cause) {
    const { message, code } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot keep the board in ${name}. ${message || code}`, { cause });
  }
}

/** A file belongs to one server. */
async function openFile(
  store: Store,
  file: string,
  onFatalError: OnFatalError,
): Promise<() => Promise<void>> {
  const saved = await persist(store, sqlite(file));
  saved.subscribe(({ error }) => {
    if (error?.code === 'CONFLICT')
      onFatalError(new Error(`Another server is writing to ${file}.`));
    else if (error) console.error(`Writes are waiting. ${error.message}`);
  });
  return () => saved.close();
}

/** Any number of servers can share one Redis, and each serves its own clients. */
async function openRedis(
  store: Store,
  url: string,
  onFatalError: OnFatalError,
): Promise<() => Promise<void>> {
  // A wrong address fails at once, while a connection that is lost later is retried.
  let hasConnected = false;
  const reconnectStrategy = (): number | false => hasConnected && REDIS_RETRY_MS;
  const client = createClient({ url, socket: { reconnectStrategy } });
  // `connect` and the peer's status report the same errors.
  await client.on('error', () => undefined).connect();
  hasConnected = true;
  const peer = await share(store, redis(client, 'example-board'));
  peer.subscribe(({ status, error }) => {
    if (!(error instanceof Error)) return;
    if (status === 'closed') onFatalError(error);
    else console.error(`Writes are waiting. ${error.message}`);
  });
  return async () => {
    await peer.close();
    client.destroy();
  };
}
