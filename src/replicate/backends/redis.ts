/**
 * The log is a stream whose ids are the records' serials. A hash beside it has the revision, and where
 * the last checkpoint starts and ends.
 */
import { checkName, invalidArgument } from '../../util/errors.js';
import type { SharedBackend } from '../shared/backend.js';
import { keysOf, type RedisClient, run } from './redis-client.js';
import { RedisMembership } from './redis-member.js';

/** Appended records that outlive a checkpoint, so that a peer that is just behind needs no reset. */
const KEPT = 16;

const LOAD = `
  local from = tonumber(ARGV[1]) + 1
  if from == 1 or #redis.call('XRANGE', log, id(from), id(from)) == 0 then
    from = math.max(from, tonumber(redis.call('HGET', state, 'start') or 0))
  end
  local reply = { revision }
  for index, entry in ipairs(redis.call('XRANGE', log, id(from), '+')) do
    reply[index + 1] = entry[2][2]
  end
  return reply`;

const WRITE = `
  if revision ~= tonumber(ARGV[1]) then return 0 end
  local last = revision + #ARGV - 2
  for serial = revision + 1, last do
    redis.call('XADD', log, id(serial), 'record', ARGV[serial - revision + 2])
  end
  redis.call('HSET', state, 'revision', last)
  if ARGV[2] == 'checkpoint' then
    local replaced = tonumber(redis.call('HGET', state, 'end') or 0)
    redis.call('HSET', state, 'start', revision + 1, 'end', last)
    redis.call('XTRIM', log, 'MINID', id(math.max(replaced, revision - ${KEPT}) + 1))
  end
  return 1`;

/** Storage for `persist` or `share`, in the Redis keys `tidelog:{name}:…`. It leaves the client open. */
export function redis(client: RedisClient, name: string): SharedBackend {
  if (typeof client?.withTypeMapping !== 'function' || typeof client.duplicate !== 'function') {
    throw invalidArgument(
      'redis',
      'the client',
      "one from the redis package's createClient or createCluster",
      client,
    );
  }
  checkName(name, 'redis');
  const keys = keysOf(name);
  const write = async (
    kind: string,
    records: readonly string[],
    expected: number,
  ): Promise<boolean> => (await run(client, WRITE, keys, [expected, kind, ...records])) === 1;
  return {
    async load(after) {
      const [revision, ...records] = await run<[number, ...string[]]>(client, LOAD, keys, [after]);
      return { revision, records };
    },
    append: (record, expected) => write('append', [record], expected),
    checkpoint: (records, expected) => write('checkpoint', records, expected),
    join: (revision, member) => new RedisMembership(client, keys, revision, member),
  };
}
