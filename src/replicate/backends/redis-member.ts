/** A peer's standing in Redis: a lease that it asks for over and over, and a read that blocks. */

import { isCorrupt } from '../../sync/errors.js';
import { TidelogError } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import type { Member, Membership } from '../shared/backend.js';
import { type Keys, type RedisClient, run } from './redis-client.js';

const LEASE_MS = 3000;
const BEAT_MS = 500;
const BLOCK_MS = 1000;
const RETRY_MS = 100;
/** Senders repeat whatever is dropped. */
const INBOX_LENGTH = 10_000;

/** Without a count, a read that has waited may stop at 1,000 records, in mid-checkpoint. */
const ALL = 2 ** 31 - 1;

/** Takes or renews the lease for so many milliseconds, or with 0 gives it up. */
const CLAIM = `
  local holder = redis.call('GET', lease)
  if revision == 0 or holder and holder ~= ARGV[1] then return { 0, revision } end
  if ARGV[2] == '0' then
    redis.call('DEL', lease)
    return { 0, revision }
  end
  redis.call('SET', lease, ARGV[1], 'PX', ARGV[2])
  redis.call('XTRIM', inbox, 'MINID', ARGV[3])
  return { 1, revision }`;
const POST = `
  if revision > 0 then redis.call('XADD', inbox, 'MAXLEN', ARGV[2], '*', 'post', ARGV[1]) end`;

type Reply =
  { name: string; messages: { id: string; message: Record<string, unknown> }[] }[] | null;

export class RedisMembership implements Membership {
  readonly #id = randomId();
  readonly #client: RedisClient;
  /** A blocking read needs a connection of its own. */
  readonly #reader: RedisClient;
  readonly #keys: Keys;
  readonly #member: Member;
  readonly #failing = new Set<'beat' | 'read'>();
  readonly #timers = new Set<ReturnType<typeof setTimeout>>();
  #logId: string;
  #inboxId = '0-0';
  #isElected = false;
  #hasLeft = false;

  constructor(client: RedisClient, keys: Keys, revision: number, member: Member) {
    this.#client = client;
    this.#keys = keys;
    this.#member = member;
    this.#logId = `${revision}-0`;
    this.#reader = client.duplicate();
    this.#reader.on('error', () => undefined);
    // A read that was not yet sent outlives the break, and so would not tell of it.
    this.#reader.on('reconnecting', () => this.#note('read', false));
    this.#after(0, () => this.#repeat('beat', BEAT_MS, () => this.#beat()));
    this.#repeat('read', 0, () => this.#read());
  }

  /** A peer that is cut off would only repeat itself. It resends when it is back. */
  post(text: string): void {
    if (this.#failing.size > 0) return;
    run(this.#client, POST, this.#keys, [text, INBOX_LENGTH]).catch(() => undefined);
  }

  /** The client waits for a reply for ever, but by then the lease would have run out by itself. */
  async leave(): Promise<void> {
    this.#hasLeft = true;
    const lapse = new Promise<void>((resolve) => this.#after(LEASE_MS, resolve));
    const hangUp = async (): Promise<unknown> => this.#reader.destroy();
    await Promise.race([Promise.allSettled([hangUp(), this.#claim(0)]), lapse]);
    for (const timer of this.#timers) clearTimeout(timer);
  }

  async #beat(): Promise<void> {
    if (!this.#client.isOpen) {
      this.#member.close(
        new TidelogError(
          'CLOSED',
          'share: the Redis client has been closed. Close the peer first.',
        ),
      );
      return;
    }
    const seen = Number.parseInt(this.#logId, 10);
    // A writer that cannot read its inbox would hold up all the others.
    const [isElected, revision] = await this.#claim(this.#failing.has('read') ? 0 : LEASE_MS);
    this.#elect(isElected === 1);
    // No read would tell that the log has been deleted.
    if (revision < seen) this.#member.onRecords([]);
  }

  #claim(duration: number): Promise<[isElected: number, revision: number]> {
    // What the writer has read is in its memory, and senders repeat it for the next.
    const unread = this.#inboxId.replace(/\d+$/, (sequence) => String(Number(sequence) + 1));
    return run(this.#client, CLAIM, this.#keys, [this.#id, duration, unread]);
  }

  #elect(isElected: boolean): void {
    this.#isElected = isElected;
    if (!isElected) this.#inboxId = '0-0';
    if (!this.#hasLeft) this.#member.onElection(isElected);
  }

  /** A new writer's first record ends the read that is under way, so the next has the inbox. */
  async #read(): Promise<void> {
    if (!this.#reader.isOpen) await this.#reader.connect();
    if (!this.#reader.isReady) throw new Error('Not connected');
    const streams = [{ key: this.#keys.log, id: this.#logId }];
    if (this.#isElected) streams.push({ key: this.#keys.inbox, id: this.#inboxId });
    // After a failure it does not wait, so that the peer is soon live again.
    const wait = this.#failing.has('read') ? 1 : BLOCK_MS;
    const options = { BLOCK: wait, COUNT: ALL };
    const reply = (await this.#reader.withTypeMapping({}).xRead(streams, options)) as Reply;
    for (const { name, messages } of reply ?? []) {
      const last = messages.at(-1);
      if (!last || this.#hasLeft) continue;
      if (name.endsWith(':log')) {
        this.#logId = last.id;
        this.#member.onRecords(messages.map(({ message }) => String(message.record)));
      } else {
        this.#inboxId = last.id;
        for (const { message } of messages) this.#member.onPost(message.post);
      }
    }
  }

  /** A step that takes as long as a lease counts as a lost connection until it ends. */
  #repeat(name: 'beat' | 'read', pause: number, step: () => Promise<void>): void {
    if (this.#hasLeft) return;
    const cancelDeadline = this.#after(LEASE_MS, () => this.#note(name, false));
    const next = (isUp: boolean): void => {
      cancelDeadline();
      this.#note(name, isUp);
      if (this.#hasLeft) return;
      const again = (): void => this.#repeat(name, pause, step);
      if (isUp && pause === 0) again();
      else this.#after(isUp ? pause : RETRY_MS, again);
    };
    step().then(
      () => next(true),
      (error: unknown) => {
        if (isCorrupt(error)) this.#member.close(error);
        next(false);
      },
    );
  }

  #note(name: 'beat' | 'read', isUp: boolean): void {
    if (this.#hasLeft) return;
    if (isUp) this.#failing.delete(name);
    else this.#failing.add(name);
    if (name === 'beat' && !isUp) this.#elect(false);
    this.#member.onConnection(this.#failing.size === 0);
  }

  #after(delay: number, task: () => void): () => void {
    const cancel = (): void => {
      clearTimeout(timer);
      this.#timers.delete(timer);
    };
    const timer = setTimeout(() => {
      cancel();
      task();
    }, delay);
    this.#timers.add(timer);
    return cancel;
  }
}
