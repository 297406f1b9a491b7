/**
 * One peer's membership in Redis: its election, its posts, and the records that it is sent. The
 * writer is the peer that holds the lease, a key that expires unless it is renewed.
 *
 * A peer has two connections of its own, so that the application's commands cannot delay it.
 * - One runs its scripts: the lease request at every beat, its posts, its loads and its writes. A
 *   writer that cannot write therefore cannot renew its lease either.
 * - The other runs a blocking read: of the inbox for the writer, and of the log for any other peer.
 */

import { isCorrupt } from '../../../sync/errors.js';
import { TidelogError } from '../../../util/errors.js';
import { randomId } from '../../../util/random-id.js';
import type { Member, Membership } from '../../shared/backend.js';
import { type ReadOptions, type RedisClient, readStream, type StreamEntry } from './client.js';
import { RedisConnection, ReplyTimeout } from './connection.js';
import { PostQueue } from './posts.js';
import { type Keys, type LeaseReply, POST, SET_LEASE } from './scripts.js';
import { Transfer } from './transfer.js';

const LEASE_MS = 3000;
const BEAT_MS = 500;
const BLOCK_MS = 1000;
const RETRY_MS = 100;
/** Without a count, a read that has waited may stop at 1,000 records, in mid-checkpoint. */
const ALL = 2 ** 31 - 1;
/** A writer gives up the lease once repeated timeouts have doubled its read timeout to this. */
const MAX_READ_TIMEOUT_MS = 100_000;

export class RedisMembership implements Membership {
  /** For the back end's loads and writes. */
  readonly transfer: Transfer;
  readonly #id = randomId();
  readonly #client: RedisClient;
  readonly #keys: Keys;
  readonly #member: Member;
  readonly #scripts: RedisConnection;
  readonly #reader: RedisConnection;
  readonly #posts: PostQueue;
  readonly #beats: ReturnType<typeof setInterval>;
  /** The latest error of each connection that is not working. */
  readonly #errors = new Map<'scripts' | 'reader', unknown>();
  /** The member has been given the records up to this one, or has been told to load them. */
  #seen: number;
  /** The revision in Redis at the last beat. */
  #stored: number;
  #inboxId = '0-0';
  /**
   * How long a reply may take. A large reply to a read cannot be told from silence, so this doubles
   * when a read times out. Scripts get as long, since their replies may share a slow link with it.
   */
  #timeout = LEASE_MS;
  #failedReads = 0;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #beatsUnderWay = 0;
  #hasPostFailed = false;
  #isElected = false;
  #hasLeft = false;

  constructor(client: RedisClient, keys: Keys, revision: number, member: Member) {
    this.#client = client;
    this.#keys = keys;
    this.#member = member;
    this.#seen = revision;
    this.#stored = revision;
    this.#scripts = new RedisConnection(client, (error) => this.#fail('scripts', error));
    this.#reader = new RedisConnection(client, (error) => this.#fail('reader', error));
    this.transfer = new Transfer(this.#scripts, keys, () => this.#timeout);
    this.#posts = new PostQueue(this.transfer, (error) => {
      this.#hasPostFailed = true;
      this.#fail('scripts', error);
    });
    this.#beats = setInterval(() => void this.#beat(), BEAT_MS);
    queueMicrotask(() => void this.#beat());
    void this.#readLoop();
  }

  /** Posts are dropped while a connection is down, since the peer resends when it is back. */
  post(text: string): void {
    if (this.#errors.size === 0) this.#posts.add(text);
  }

  /** Takes records that the back end has written, which the writer does not read back. */
  onWritten(records: readonly string[], revision: number): void {
    this.#seen = Math.max(this.#seen, revision);
    this.transfer.remember(records);
    if (!this.#hasLeft) this.#member.onRecords(records);
  }

  /**
   * Releases the lease and closes the connections. It waits no longer than the lease would last.
   */
  async leave(): Promise<void> {
    this.#hasLeft = true;
    clearInterval(this.#beats);
    clearTimeout(this.#retry);
    this.#reader.close();
    const lapse = setTimeout(() => this.#scripts.close(), LEASE_MS);
    await this.#setLease(0).catch(() => undefined);
    clearTimeout(lapse);
    this.#scripts.close();
  }

  /** A renewal does not wait for the reply to the last one, which may be behind a large read. */
  async #beat(): Promise<void> {
    if (this.#hasLeft) return;
    if (!this.#client.isOpen) {
      const message = 'share: the Redis client has been closed. Close the peer first.';
      return void this.#member.close(new TidelogError('CLOSED', message));
    }
    if (this.#beatsUnderWay > 0 && this.#errors.has('scripts')) return;
    this.#beatsUnderWay++;
    try {
      if (this.#hasPostFailed) {
        // An empty post, which the writer drops, shows whether Redis takes posts again.
        await this.transfer.run(POST, ['']);
        this.#hasPostFailed = false;
      }
      if (!this.#hasLeft) await this.#askForLease();
      if (!this.#hasPostFailed) this.#recover('scripts');
    } catch (error) {
      this.#fail('scripts', error);
    }
    this.#beatsUnderWay--;
  }

  async #askForLease(): Promise<void> {
    const seen = this.#seen;
    // A writer that cannot read its inbox would block all the others. It keeps the lease through
    // one failed read, which gives it time to reconnect.
    const canRead =
      this.#failedReads <= (this.#isElected ? 1 : 0) && this.#timeout < MAX_READ_TIMEOUT_MS;
    const isCandidate = canRead && !this.#member.isPassive;
    const [isElected, revision] = await this.#setLease(isCandidate ? LEASE_MS : 0);
    if (this.#hasLeft) return;
    // The writer does not read the log, so only this tells it of another program's records.
    const hasMissed = this.#isElected && this.#stored > this.#seen;
    if (hasMissed) this.#seen = this.#stored;
    this.#stored = revision;
    this.#setElected(isElected === 1);
    // A revision that has gone backward means a deleted log, which a blocking read would not
    // notice.
    if (hasMissed || revision < seen) this.#member.onRecords([]);
  }

  #setLease(duration: number): Promise<LeaseReply> {
    // The script trims the inbox up to here. If this writer fails, senders resend to the next one.
    const unread = this.#inboxId.replace(/\d+$/, (sequence) => String(Number(sequence) + 1));
    return this.transfer.run(SET_LEASE, [this.#id, duration, unread]);
  }

  #setElected(isElected: boolean): void {
    this.#isElected = isElected;
    if (!isElected) this.#inboxId = '0-0';
    this.#member.onElection(isElected);
  }

  /**
   * Reads until a read fails, and then schedules a restart. When this peer is elected, its own
   * first record ends the blocking read of the log, so that the next read is of the inbox.
   */
  async #readLoop(): Promise<void> {
    try {
      while (!this.#hasLeft) {
        if (this.#errors.has('reader')) await this.#reopenReader();
        const start = performance.now();
        await (this.#isElected ? this.#readInbox() : this.#readLog());
        this.#timeout = Math.max(LEASE_MS, 2 * (performance.now() - start));
      }
    } catch (error) {
      if (error instanceof ReplyTimeout) this.#timeout *= 2;
      this.#failedReads++;
      this.#fail('reader', error);
      const pause = Math.min(this.#failedReads * RETRY_MS, BEAT_MS);
      if (!this.#hasLeft) this.#retry = setTimeout(() => void this.#readLoop(), pause);
    }
  }

  /**
   * Checks that the reader works again. It skips the records that it has missed, since the member
   * loads those in chunks after every break.
   */
  async #reopenReader(): Promise<void> {
    await this.#read(this.#keys.log, '$', { BLOCK: 1, COUNT: 1 }, LEASE_MS);
    this.#seen = Math.max(this.#seen, this.#stored);
    this.#failedReads = 0;
    this.#recover('reader');
  }

  async #readLog(): Promise<void> {
    const entries = await this.#read(this.#keys.log, `${this.#seen}-0`, {
      BLOCK: BLOCK_MS,
      COUNT: ALL,
    });
    const last = entries.at(-1);
    if (!last || this.#hasLeft) return;
    const records = entries.map(([, record]) => String(record));
    this.#seen = Math.max(this.#seen, Number.parseInt(last[0], 10));
    this.transfer.remember(records);
    this.#member.onRecords(records);
  }

  async #readInbox(): Promise<void> {
    // While reads are slow it takes one post at a time, or the backlog might outgrow every timeout.
    const options = { BLOCK: BLOCK_MS, COUNT: this.#timeout > LEASE_MS ? 1 : ALL };
    for (const [id, post] of await this.#read(this.#keys.inbox, this.#inboxId, options)) {
      if (!this.#isElected || this.#hasLeft) return;
      this.#inboxId = id;
      this.#member.onPost(post);
    }
  }

  #read(
    key: string,
    id: string,
    options: ReadOptions,
    timeout = this.#timeout,
  ): Promise<StreamEntry[]> {
    return this.#reader.request(timeout, (commands) => readStream(commands, key, id, options));
  }

  #fail(connection: 'scripts' | 'reader', error: unknown): void {
    if (this.#hasLeft) return;
    if (isCorrupt(error)) return void this.#member.close(error);
    this.#errors.set(connection, error);
    this.#report();
    if (connection === 'scripts') this.#setElected(false);
  }

  #recover(connection: 'scripts' | 'reader'): void {
    if (this.#errors.delete(connection) && !this.#hasLeft) this.#report();
  }

  /**
   * If both connections have failed it always reports the same one, so the status does not flicker.
   */
  #report(): void {
    const errors = this.#errors;
    this.#member.onConnection(errors.size === 0, errors.get('scripts') ?? errors.get('reader'));
  }
}
