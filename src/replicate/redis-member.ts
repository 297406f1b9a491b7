/** A peer's standing in Redis: a lease that it asks for over and over, and a read that blocks. */
import { TidelogError } from '../store/errors.js';
import { randomId } from './port.js';
import { type Keys, type RedisClient, run } from './redis-client.js';
import type { Member, Membership } from './shared-backend.js';

export const LEASE_MS = 3000;
const BEAT_MS = 500;
const BLOCK_MS = 1000;
const RETRY_MS = 100;
/** Senders repeat whatever is dropped. */
const INBOX_LENGTH = 10_000;

const CLAIM = `
  local holder = redis.call('GET', KEYS[1])
  if holder and holder ~= ARGV[1] then return 0 end
  redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
  redis.call('XTRIM', KEYS[2], 'MINID', ARGV[3])
  return 1`;
const RESIGN = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;
const POST = `redis.call('XADD', KEYS[1], 'MAXLEN', ARGV[2], '*', 'post', ARGV[1])`;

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
    // The client reconnects by itself, and the reads that fail meanwhile report it.
    this.#reader.on('error', () => undefined);
    this.#after(0, () => this.#repeat('beat', BEAT_MS, () => this.#beat()));
    this.#repeat('read', 0, () => this.#read());
  }

  post(text: string): void {
    run(this.#client, POST, [this.#keys.inbox], [text, INBOX_LENGTH]).catch(() => undefined);
  }

  async leave(): Promise<void> {
    this.#hasLeft = true;
    for (const timer of this.#timers) clearTimeout(timer);
    try {
      this.#reader.destroy();
    } finally {
      await run(this.#client, RESIGN, [this.#keys.lease], [this.#id]);
    }
  }

  async #beat(): Promise<void> {
    if (!this.#client.isOpen) {
      this.#member.close(
        new TidelogError(
          'CLOSED',
          'share: the Redis client has been closed. Close the peer first.',
        ),
      );
    }
    const { lease, inbox } = this.#keys;
    // What the writer has read is in its memory, and senders repeat it for the next.
    const read = this.#inboxId.replace(/\d+$/, (sequence) => String(Number(sequence) + 1));
    const isElected = await run(this.#client, CLAIM, [lease, inbox], [this.#id, LEASE_MS, read]);
    this.#elect(isElected === 1);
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
    const reply = (await this.#reader.xRead(streams, { BLOCK: wait })) as Reply;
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
      () => next(false),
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
