/**
 * The keys of a store, and the Lua scripts that use them. The log is a stream whose ids are the
 * records' serials. A hash beside it has the revision, the log's id, and where the last checkpoint
 * starts and ends.
 *
 * No other command runs during a script, but Redis does not undo one that fails halfway, as it does
 * when an ACL refuses a command. So before its first change a script runs each later command in a
 * form that changes nothing.
 */
import { corrupt } from '../../../sync/errors.js';
import type { Commands } from './client.js';

export type Keys = Record<'state' | 'log' | 'inbox' | 'lease', string>;
export type Args = readonly (string | number)[];

/** The braces put all of them in one hash slot of a cluster. */
export function keysOf(name: string, prefix: string): Keys {
  const base = `${prefix}tidelog:{${name.replace(/[%}]/g, encodeURIComponent)}}`;
  return {
    state: `${base}:state`,
    log: `${base}:log`,
    inbox: `${base}:inbox`,
    lease: `${base}:lease`,
  };
}

/** Another key of the same store, or with `*` a pattern for all of them. */
export function siblingKey({ state }: Keys, suffix: string): string {
  return state.slice(0, -'state'.length) + suffix;
}

const FOREIGN = 'NOTTIDELOG';
/**
 * Appended records that outlive a checkpoint, so that a peer that is just behind needs no reset.
 */
const KEPT_RECORDS = 16;
/** The most posts that the inbox holds. Senders resend whatever is dropped. */
const INBOX_LENGTH = 10_000;
/** How long an upload outlives its last chunk, should its peer die. */
const UPLOAD_MS = 30_000;

/**
 * Begins every script. It names the keys, reads the revision, and fails if the keys are not as
 * tidelog would have left them: they have its types, none exists without a revision, and a lease
 * has an expiry.
 */
const PRELUDE = `
  local state, log, inbox, lease, upload = unpack(KEYS)
  local function is(key, kind) return redis.call('TYPE', key).ok == kind end
  local function id(serial) return string.format('%d-0', serial) end
  local revision = is(state, 'hash') and tonumber(redis.call('HGET', state, 'revision') or '')
  local isOurs = revision and is(log, 'stream') and (is(inbox, 'none') or is(inbox, 'stream'))
    and (is(lease, 'none') or is(lease, 'string') and redis.call('PTTL', lease) >= 0)
  if not isOurs and redis.call('EXISTS', state, log, inbox, lease) > 0 then
    return redis.error_reply('${FOREIGN} keys')
  end
  revision = revision or 0`;

/**
 * Changes nothing, but fails if HSET is forbidden or Redis is out of memory. Redis checks memory
 * only at a script's first write.
 */
const TRY_HSET = `redis.call('HSET', state, 'revision', revision)`;

/** Storage that was filled by the first release has no id. */
const LOG_ID = `(redis.call('HGET', state, 'id') or '')`;

/** Sets `from` to the first serial that a load after revision ARGV[1] returns. */
const FIND_START = `
  local from = tonumber(ARGV[1]) + 1
  if from == 1 or #redis.call('XRANGE', log, id(from), id(from)) == 0 then
    from = math.max(from, tonumber(redis.call('HGET', state, 'start') or 0))
  end`;

export type LoadReply = [revision: number, logId: string, ...records: string[]];

/** Arguments: the revision that the caller has. */
export const LOAD = `${FIND_START}
  local reply = { revision, ${LOG_ID} }
  for index, entry in ipairs(redis.call('XRANGE', log, id(from), '+')) do
    reply[index + 2] = entry[2][2]
  end
  return reply`;

/**
 * The next page starts at `serial` and `offset`. A part of 0 stands for the record the caller has.
 */
export type PageReply = [
  last: number,
  logId: string,
  serial: number,
  offset: number,
  ...parts: (string | 0)[],
];

/**
 * Returns one page of a load, or nil if a record is gone. A record may be cut between two
 * characters. Arguments: the caller's revision, the most bytes to return, and the beginning of a
 * record that the caller already has. A later page adds the last serial to load, and its own serial
 * and byte offset.
 */
export const LOAD_PAGE = `
  local room, known = tonumber(ARGV[2]), ARGV[3]
  local last, serial, offset = tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6])
  if not last then ${FIND_START}
    last, serial, offset = revision, from, 0
  end
  local reply = { last, ${LOG_ID}, 0, 0 }
  while serial <= last and room > 0 do
    local entry = redis.call('XRANGE', log, id(serial), id(serial))[1]
    if not entry then return nil end
    local record = entry[2][2]
    local stop = #record
    if known ~= '' and record:sub(1, #known) == known then
      reply[#reply + 1] = 0
    else
      stop = math.min(stop, offset + room)
      while stop < #record and bit.band(record:byte(stop + 1), 0xC0) == 0x80 do stop = stop + 1 end
      reply[#reply + 1] = record:sub(offset + 1, stop)
      room = room - (stop - offset)
    end
    if stop < #record then offset = stop else serial, offset = serial + 1, 0 end
  end
  reply[3], reply[4] = serial, offset
  return reply`;

/** In place of a log's id, for a caller that has not seen the log. */
export const ANY_LOG = '*';

/**
 * Returns the log's id, or nil if it refuses. Arguments: the expected revision, the expected id (at
 * revision 0, the new one), `append` or `checkpoint`, and the records.
 */
export const WRITE = `
  if revision ~= tonumber(ARGV[1]) then return nil end
  local logId = revision == 0 and ARGV[2] or ${LOG_ID}
  if ARGV[2] ~= logId and ARGV[2] ~= '${ANY_LOG}' then return nil end
  local isCheckpoint, last = ARGV[3] == 'checkpoint', revision + #ARGV - 3
  local replaced
  if revision == 0 then
    redis.call('XADD', log, 'NOMKSTREAM', '*', 'record', '')
    redis.call('HSET', state, 'id', logId)
  else
    ${TRY_HSET}
    if isCheckpoint then
      redis.call('XTRIM', log, 'MINID', 0)
      replaced = tonumber(redis.call('HGET', state, 'end') or 0)
    end
  end
  for serial = revision + 1, last do
    redis.call('XADD', log, id(serial), 'record', ARGV[serial - revision + 3])
  end
  redis.call('HSET', state, 'revision', last)
  if isCheckpoint then redis.call('HSET', state, 'start', revision + 1, 'end', last) end
  if replaced then
    redis.call('XTRIM', log, 'MINID', id(math.max(replaced, revision - ${KEPT_RECORDS}) + 1))
  end
  return logId`;

export type LeaseReply = [isElected: number, revision: number];

/**
 * Takes, renews or releases the lease. A peer whose ACL forbids writing does not get it, since it
 * would block the others. Arguments: the peer's id, the milliseconds (0 releases it), and the id of
 * its first unread post.
 */
export const SET_LEASE = `
  local holder = redis.call('GET', lease)
  if revision == 0 or holder and holder ~= ARGV[1] then return { 0, revision } end
  if ARGV[2] == '0' then
    redis.call('DEL', lease)
    return { 0, revision }
  end
  if redis.acl_check_cmd and not redis.acl_check_cmd('XADD', log, '*', 'record', '') then
    return redis.error_reply('NOPERM this user has no permission to run XADD')
  end
  ${TRY_HSET}
  redis.call('XTRIM', inbox, 'MINID', ARGV[3])
  redis.call('SET', lease, ARGV[1], 'PX', ARGV[2])
  return { 1, revision }`;

/**
 * Adds a post to the inbox. Returns its entry's id, or `0-0` if the store is gone. Arguments: the
 * post.
 */
export const POST = `
  if revision == 0 then return id(0) end
  return redis.call('XADD', inbox, 'MAXLEN', ${INBOX_LENGTH}, '*', 'post', ARGV[1])`;

/** Returns 1 if the writer has yet to read a post. Arguments: the id of its entry. */
export const IS_UNREAD = `
  return #redis.call('XRANGE', inbox, ARGV[1], ARGV[1])`;

/** Adds parts to an upload. Each begins with `=` if it starts an argument, or `+` if it goes on. */
export const UPLOAD = `
  if revision > 0 then ${TRY_HSET} end
  redis.call('PEXPIRE', upload, ${UPLOAD_MS})
  for _, part in ipairs(ARGV) do redis.call('RPUSH', upload, part) end
  redis.call('PEXPIRE', upload, ${UPLOAD_MS})`;

export const DISCARD_UPLOAD = `
  redis.call('DEL', upload)`;

/**
 * Goes before another script, and gives it the uploaded arguments. Arguments: the number of parts.
 */
export const TAKE_UPLOAD = `
  local parts = redis.call('LRANGE', upload, 0, -1)
  redis.call('DEL', upload)
  if #parts ~= tonumber(ARGV[1]) then return redis.error_reply('ERR the upload has expired') end
  local ARGV = {}
  for _, part in ipairs(parts) do
    if part:sub(1, 1) == '=' then ARGV[#ARGV + 1] = {} end
    table.insert(ARGV[#ARGV], part:sub(2))
  end
  for index, pieces in ipairs(ARGV) do ARGV[index] = table.concat(pieces) end`;

/** Runs one of the scripts. `upload` is the key for those that use one. */
export async function run<R>(
  commands: Commands,
  script: string,
  storeKeys: Keys,
  args: Args,
  upload?: string,
): Promise<R> {
  const { state, log, inbox, lease } = storeKeys;
  const keys = upload ? [state, log, inbox, lease, upload] : [state, log, inbox, lease];
  try {
    return (await commands.eval(PRELUDE + script, { keys, arguments: args.map(String) })) as R;
  } catch (error) {
    if (!String(error).includes(FOREIGN)) throw error;
    const pattern = siblingKey(storeKeys, '*');
    throw corrupt(`the Redis keys ${pattern} are another program's, or some are missing`, error);
  }
}

/** Whether an ACL refused a command. Inside a script, Redis words that in another way. */
export function isForbidden(error: unknown): boolean {
  return /NOPERM|ACL failure|user executing the script/.test(String(error));
}
