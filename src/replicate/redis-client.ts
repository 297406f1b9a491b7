import { corrupt } from '../persist/backend.js';
import { TidelogError } from '../store/errors.js';

/** The part of a `redis` client that is used. The application creates, connects and closes it. */
export interface RedisClient {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
  xRead(streams: { key: string; id: string }[], options: { BLOCK: number }): Promise<unknown>;
  duplicate(): RedisClient;
  connect(): Promise<unknown>;
  destroy(): void;
  on(event: 'error', listener: () => void): unknown;
}

export type Keys = Record<'state' | 'log' | 'inbox' | 'lease', string>;

/** The braces put all of them in one hash slot of a cluster. */
export function keysOf(name: string): Keys {
  const prefix = `tidelog:{${name.replace(/[%}]/g, encodeURIComponent)}}`;
  return {
    state: `${prefix}:state`,
    log: `${prefix}:log`,
    inbox: `${prefix}:inbox`,
    lease: `${prefix}:lease`,
  };
}

/** A script is atomic. It fails at once without a connection, where the client would queue it. */
export async function run<R>(
  client: RedisClient,
  script: string,
  keys: string[],
  args: readonly (string | number)[],
): Promise<R> {
  if (!client.isReady) {
    throw new TidelogError(
      'STORAGE',
      'Storage: the Redis client is not connected. Await its connect().',
    );
  }
  try {
    return (await client.eval(script, { keys, arguments: args.map(String) })) as R;
  } catch (error) {
    if (!String(error).includes('WRONGTYPE')) throw error;
    throw corrupt(`the Redis key ${keys.join(' or ')} is another program's`, error);
  }
}
