/**
 * The log is a stream whose ids are the records' serials. A hash beside it has the revision, and where
 * the last checkpoint starts and ends.
 */
import { checkName, invalidArgument } from '../store/errors.js';
import { keysOf, type RedisClient, run } from './redis-client.js';
import { RedisMembership } from './redis-member.js';
import type { SharedBackend } from './shared-backend.js';

/** Appended records that outlive a checkpoint, so that a peer that is just behind needs no reset. */
const KEPT = 16;

const LOAD = `
  local state = redis.call('HMGET', KEYS[1], 'revision', 'start')
  local from = tonumber(ARGV[1]) + 1
  if from == 1 or #redis.call('XRANGE', KEYS[2], from, from) == 0 then
    from = math.max(from, tonumber(state[2] or 0))
  end
  local reply = { state[1] or '0' }
  for index, entry in ipairs(redis.call('XRANGE', KEYS[2], from, '+')) do
    reply[index + 1] = entry[2][2]
  end
  return reply`;

const WRITE = `
  local state = redis.call('HMGET', KEYS[1], 'revision', 'end')
  if (state[1] or '0') ~= ARGV[1] then return 0 end
  local expected = tonumber(ARGV[1])
  local revision = expected + #ARGV - 2
  for serial = expected + 1, revision do
    redis.call('XADD', KEYS[2], string.format('%d-0', serial), 'record', ARGV[serial - expected + 2])
  end
  redis.call('HSET', KEYS[1], 'revision', revision)
  if ARGV[2] == 'checkpoint' then
    redis.call('HSET', KEYS[1], 'start', expected + 1, 'end', revision)
    redis.call('XTRIM', KEYS[2], 'MINID', math.max(tonumber(state[2] or 0), expected - ${KEPT}) + 1)
  end
  return 1`;

/** Storage for `persist` or `share`, in the Redis keys `tidelog:{name}:…`. It leaves the client open. */
export function redis(client: RedisClient, name: string): SharedBackend {
  if (typeof client?.eval !== 'function' || typeof client.xRead !== 'function') {
    throw invalidArgument(
      'redis',
      'the client',
      "one from the redis package's createClient",
      client,
    );
  }
  checkName(name, 'redis');
  const keys = keysOf(name);
  const write = async (
    kind: string,
    records: readonly string[],
    expected: number,
  ): Promise<boolean> =>
    (await run(client, WRITE, [keys.state, keys.log], [expected, kind, ...records])) === 1;
  return {
    async load(after) {
      const [revision, ...records] = await run<unknown[]>(
        client,
        LOAD,
        [keys.state, keys.log],
        [after],
      );
      return { revision: Number(revision), records: records.map(String) };
    },
    append: (record, expected) => write('append', [record], expected),
    checkpoint: (records, expected) => write('checkpoint', records, expected),
    join: (revision, member) => new RedisMembership(client, keys, revision, member),
  };
}
