import { corrupt } from '../../sync/errors.js';
import { TidelogError } from '../../util/errors.js';

/** The part of a `redis` client that is used. The application creates, connects and closes it. */
export interface RedisClient {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  /** With no mapping, replies are plain strings and numbers, whatever the application has set. */
  withTypeMapping(mapping: Record<never, never>): {
    eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
    xRead(
      streams: { key: string; id: string }[],
      options: { BLOCK: number; COUNT: number },
    ): Promise<unknown>;
  };
  duplicate(): RedisClient;
  connect(): Promise<unknown>;
  destroy(): unknown;
  on(event: 'error' | 'reconnecting', listener: () => void): unknown;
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

const FOREIGN = 'NOTTIDELOG';

/**
 * Opens every script, names the keys and reads the revision. Keys that tidelog would not have left so
 * end the script before it writes: with no revision there is no key, and a lease always runs out.
 */
const PRELUDE = `
  local state, log, inbox, lease = unpack(KEYS)
  local function is(key, kind) return redis.call('TYPE', key).ok == kind end
  local function id(serial) return string.format('%d-0', serial) end
  local revision = is(state, 'hash') and tonumber(redis.call('HGET', state, 'revision') or '')
  local isOurs = revision and is(log, 'stream') and (is(inbox, 'none') or is(inbox, 'stream'))
    and (is(lease, 'none') or is(lease, 'string') and redis.call('PTTL', lease) >= 0)
  if not isOurs and redis.call('EXISTS', unpack(KEYS)) > 0 then
    return redis.error_reply('${FOREIGN} keys')
  end
  revision = revision or 0`;

/** A script is atomic. It fails at once without a connection, where the client would queue it. */
export async function run<R>(
  client: RedisClient,
  script: string,
  { state, log, inbox, lease }: Keys,
  args: readonly (string | number)[],
): Promise<R> {
  if (!client.isReady) {
    throw new TidelogError(
      'STORAGE',
      'Storage: the Redis client is not connected. Await its connect().',
    );
  }
  try {
    const options = { keys: [state, log, inbox, lease], arguments: args.map(String) };
    return (await client.withTypeMapping({}).eval(PRELUDE + script, options)) as R;
  } catch (error) {
    if (!String(error).includes(FOREIGN)) throw error;
    const pattern = state.replace(/state$/, '*');
    throw corrupt(`the Redis keys ${pattern} are another program's, or some are missing`, error);
  }
}
