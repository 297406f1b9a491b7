import { checkName, TidelogError } from '../../../util/errors.js';
import { randomId } from '../../../util/random-id.js';
import type { SharedBackend } from '../../shared/backend.js';
import { type Commands, checkClient, ignoredPrefix, type RedisClient } from './client.js';
import { RedisMembership } from './membership.js';
import {
  ANY_LOG,
  isForbidden,
  keysOf,
  LOAD,
  type LoadReply,
  run,
  siblingKey,
  WRITE,
} from './scripts.js';

/**
 * A back end for `persist` or `share`, in the Redis keys `tidelog:{name}:…`. It never closes the
 * client.
 */
export function redis(client: RedisClient, name: string): SharedBackend {
  checkClient(client);
  checkName(name, 'redis');
  const prefix = ignoredPrefix(client);
  const keys = keysOf(name, prefix);
  /** While a peer has joined, loads and writes use its connection instead of the application's. */
  const memberships = new Set<RedisMembership>();
  /**
   * The id of the log that was last loaded or written. If the keys are deleted and filled again,
   * the new log may reach the same revision, and only its id tells that it has another history.
   */
  let logId = ANY_LOG;

  async function write(
    kind: string,
    records: readonly string[],
    expected: number,
  ): Promise<boolean> {
    const args = [expected, expected === 0 ? randomId() : logId, kind, ...records];
    const [peer] = memberships;
    const written = await (peer
      ? peer.transfer.run<string | null>(WRITE, args)
      : run<string | null>(commandsOf(client), WRITE, keys, args));
    if (written === null) return false;
    logId = written;
    peer?.onWritten(records, expected + records.length);
    return true;
  }

  return {
    async load(after) {
      const [peer] = memberships;
      const [revision, id, ...records] = await (peer
        ? peer.transfer.load(after)
        : run<LoadReply>(commandsOf(client), LOAD, keys, [after]));
      if (revision === 0 && prefix && !peer) await checkNoUnprefixedStore(client, name, prefix);
      logId = id;
      return { revision, records };
    },
    append: (record, expected) => write('append', [record], expected),
    checkpoint: (records, expected) => write('checkpoint', records, expected),
    join(revision, member) {
      const membership = new RedisMembership(client, keys, revision, member);
      memberships.add(membership);
      return {
        post: (text) => membership.post(text),
        leave() {
          memberships.delete(membership);
          return membership.leave();
        },
      };
    },
  };
}

/**
 * Throws if the client is not connected, since it would otherwise queue the command indefinitely.
 */
function commandsOf(client: RedisClient): Commands {
  if (client.isReady ?? client.isOpen) return client.withTypeMapping({});
  throw new TidelogError(
    'STORAGE',
    'Storage: the Redis client is not connected. Await its connect().',
  );
}

/**
 * Throws if the store's keys exist without the prefix. The first release left prefixing to the
 * client, so with a client older than 6.1 its data went to such keys. They may equally be another
 * application's, so it is safe neither to open them nor to start an empty store beside them.
 */
async function checkNoUnprefixedStore(
  client: RedisClient,
  name: string,
  prefix: string,
): Promise<void> {
  const unprefixed = keysOf(name, '');
  try {
    const options = { keys: [unprefixed.state], arguments: [] };
    if (!(await commandsOf(client).eval("return redis.call('EXISTS', KEYS[1])", options))) return;
  } catch (error) {
    // A Redis user that may not see those keys cannot have written them.
    if (isForbidden(error)) return;
    throw error;
  }
  const pattern = siblingKey(unprefixed, '*');
  throw new TidelogError(
    'STORAGE',
    `Storage: Redis has the keys ${pattern}, but none with the keyPrefix "${prefix}", which a ` +
      'client older than 6.1 used to ignore. If they are this store, remove the keyPrefix or rename ' +
      'them. If they are not, use version 6.1 or later of the redis package.',
  );
}
