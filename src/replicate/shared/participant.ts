/**
 * The implementation behind a `Peer`. It passes what the back end reports to the part that it
 * concerns, and runs all reading and writing of the log in one loop.
 *
 * The loop takes the steps of the `LogFollower` first, then the `atLogEnd` jobs, and then the steps
 * of the `LogAppender`. So at most one write is under way, and it always continues the latest
 * record that the peer knows of.
 */
import { storageError } from '../../persist/backend.js';
import type { PersistOptions } from '../../persist/open.js';
import { scheduler } from '../../reactive/scheduler.js';
import type { Writer } from '../../store/writer.js';
import { isCorrupt } from '../../sync/errors.js';
import { type FeedUpdate, subscribeToFeed } from '../../sync/feed.js';
import { runInSlices } from '../../util/slices.js';
import { backgroundTimeout } from '../../util/tasks.js';
import { Replica, type ReplicaOptions } from '../replica.js';
import { sharedHosts } from '../sockets/host.js';
import { type LinkStatus, Status } from '../status.js';
import { Handover } from '../unload/handover.js';
import type { Member, Membership, SharedBackend } from './backend.js';
import type { PostedBatch } from './inbox.js';
import { LogAppender } from './log-appender.js';
import { LogFollower } from './log-follower.js';
import { LogReader } from './log-reader.js';
import { ReceivedPauses } from './migration-pause.js';
import { openShared } from './opening.js';
import type { PeerAccess } from './peer-access.js';
import { Sender } from './sender.js';
import { PeerSocketHost } from './socket-host.js';

/** The state of a peer's connection to the others. */
export interface PeerStatus extends LinkStatus {
  /**
   * Whether this peer is the elected writer. It is for display: the store behaves the same either
   * way.
   */
  readonly isWriter: boolean;
}

const RETRY_MS = 250;

export class Participant implements Member {
  readonly status = new Status<PeerStatus>({ status: 'live', isWriter: false });
  readonly replica: Replica;
  readonly #backend: SharedBackend;
  readonly #sender: Sender;
  readonly #reader: LogReader;
  readonly #follower: LogFollower;
  readonly #appender: LogAppender;
  readonly #pauses = new ReceivedPauses(() => this.#wake());
  readonly #access: PeerAccess;
  readonly #handover: Handover | undefined;
  /** Jobs that wait for the store to be at the end of the log. */
  readonly #atLogEndJobs: (() => Promise<void>)[] = [];
  #membership: Membership | undefined;
  /** Made when the store first serves a socket. */
  #sockets: PeerSocketHost | undefined;
  #unsubscribe: (() => void) | undefined;
  #isConnected = true;
  /**
   * Set by a failure or a lost connection, until the peer has caught up and any due write has
   * succeeded.
   */
  #isRecovering = false;
  #error: unknown;
  /** Set while the loop is running. */
  #working: Promise<void> | undefined;
  #cancelRetry: (() => void) | undefined;
  #onOpened: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(writer: Writer, backend: SharedBackend, { optimistic }: ReplicaOptions) {
    this.#backend = backend;
    this.#sender = new Sender(writer, {
      revision: () => this.#reader.revision,
      deliver: (batch) => this.#deliver(batch),
      onSilence: () => this.#poll(),
      onWriterStalled: () => this.#membership?.takeOver?.(),
    });
    this.replica = new Replica(writer, {
      subject: 'share',
      optimistic,
      outbox: this.#sender.outbox,
      onPending: (count) => {
        this.#handover?.onPending();
        this.status.setPending(count);
      },
    });
    this.#reader = new LogReader(this.replica, (isNewWriter) => {
      this.#sender.check(this.#reader.receipts);
      if (isNewWriter) this.#resend();
      this.#handover?.onProgress(isNewWriter);
    });
    this.#follower = new LogFollower(backend, this.#reader, (error) => void this.close(error));
    this.#appender = new LogAppender(this.replica, this.#reader, backend, (records) =>
      this.onRecords(records),
    );
    this.#access = {
      replica: this.replica,
      reader: this.#reader,
      backend,
      sender: this.#sender,
      isLive: () => this.#isLive,
      deliver: (batch) => this.#deliver(batch),
      requestLoad: () => this.onRecords([]),
      poll: () => this.#poll(),
      atLogEnd: (work) => this.#atLogEnd(work),
    };
    this.#handover = Handover.of(this.#access);
  }

  async open(options: PersistOptions): Promise<void> {
    try {
      await this.replica.start(
        () => this.#load(options),
        () => this.#join(),
      );
    } catch (error) {
      await this.close(error);
      throw error;
    }
    // A schema default may be random, so `share` resolves only once the peers have the same one.
    await new Promise<void>((resolve) => {
      this.#onOpened = resolve;
      this.#updateStatus();
      this.#wake();
    });
    if (!this.#closing) await this.#handover?.start();
  }

  close(error?: unknown): Promise<void> {
    if (this.#closing) return this.#closing;
    const backend = this.#backend;
    const leave = async (): Promise<void> => {
      // An append may hang, so it is awaited only if the back end has something to release.
      await Promise.resolve(backend.close && this.#working);
      await this.#membership?.leave();
      await backend.close?.();
    };
    // A failure to leave does no harm, since a lease expires by itself.
    this.#closing = leave().catch(() => undefined);
    this.#unsubscribe?.();
    this.#handover?.stop();
    for (const job of this.#atLogEndJobs.splice(0)) void job();
    this.#cancelRetry?.();
    this.#pauses.stop();
    this.#follower.stop();
    this.#sender.stop();
    this.#sockets?.stop();
    this.#reader.journal.close();
    this.#onOpened?.();
    scheduler.holding(() => {
      this.replica.stop(error);
      this.status.set({ status: 'closed', isWriter: false }, error);
    });
    return this.#closing;
  }

  onRecords(records: readonly string[]): void {
    this.#follower.receive(records);
    if (this.#follower.nextStep() ?? this.#appender.nextStep()) this.#wake();
  }

  onPost(text: unknown): void {
    if (this.#pauses.receive(text, this.#reader.appVersion)) return;
    if (!this.#appender.isElected) return;
    this.#appender.inbox.receive(text);
    this.#wake();
  }

  onElection(isElected: boolean): void {
    if (isElected === this.#appender.isElected) return;
    this.#appender.isElected = isElected;
    if (!isElected) this.#resend();
    this.#updateStatus();
    this.#wake();
  }

  onConnection(isUp: boolean, error?: unknown): void {
    if (error !== undefined) this.#error = storageError(error);
    if (isUp !== this.#isConnected) {
      this.#isConnected = isUp;
      this.#isRecovering = true;
      this.#follower.noteBreak();
      if (isUp) this.#resend();
    }
    this.#updateStatus();
    this.#wake();
  }

  get #isLive(): boolean {
    return this.#isConnected && !this.#isRecovering;
  }

  async #load(options: PersistOptions): Promise<void> {
    const stored = await openShared(this.replica, this.#backend, options);
    await runInSlices(this.#reader.catchUp(stored, 0));
  }

  #join(): void {
    const { writer } = this.replica;
    this.#reader.show();
    const listener = {
      onUpdate: ({ declared }: FeedUpdate) => declared && this.#wake(),
      onClose: () => void this.close(),
    };
    this.#unsubscribe = subscribeToFeed(writer, listener, []);
    this.#membership = this.#backend.join(this.#reader.revision, this);
    sharedHosts.set(writer, () => this.#socketHost());
  }

  #socketHost(): PeerSocketHost {
    this.#sockets ??= new PeerSocketHost(this.#access);
    return this.#sockets;
  }

  #resend(): void {
    this.#sender.resend();
    this.#sockets?.resend();
  }

  #poll(): void {
    this.#follower.poll();
    this.#wake();
  }

  #deliver(batch: PostedBatch): void {
    if (!this.#appender.isElected) return void this.#membership?.post(JSON.stringify(batch));
    this.#appender.inbox.add(batch);
    this.#wake();
  }

  #atLogEnd<R>(work: () => R): Promise<R | undefined> {
    return new Promise((resolve, reject) => {
      const job = async (): Promise<R | undefined> => (this.#closing ? undefined : work());
      this.#atLogEndJobs.push(() => job().then(resolve, reject));
      this.#wake();
    });
  }

  /** Starts the loop, unless it is running, waiting to retry, or closed. */
  #wake(): void {
    if (this.#working || this.#cancelRetry || this.#closing) return;
    this.#working = Promise.resolve().then(async () => {
      try {
        await this.#work();
      } catch (error) {
        if (isCorrupt(error)) void this.close(error);
        else if (!this.#closing) this.#retryLater(error);
        this.#working = undefined;
      }
    });
  }

  async #work(): Promise<void> {
    while (this.#isConnected && !this.#closing) {
      const read = this.#follower.nextStep();
      const step =
        read ??
        this.#atLogEndJobs.shift() ??
        (this.#pauses.isPaused ? undefined : this.#appender.nextStep());
      if (step) await step();
      // A load does not end the recovery, since the write that failed before it may fail again.
      if (!read) this.#isRecovering = !this.#isConnected;
      if (!step) break;
      this.#updateStatus();
    }
    this.#working = undefined;
    this.#updateStatus();
  }

  #retryLater(error: unknown): void {
    // An append that failed may still have been stored, so the peer loads before it writes again.
    this.#follower.receive([]);
    this.#isRecovering = true;
    this.#error = storageError(error);
    this.#cancelRetry = backgroundTimeout(RETRY_MS, () => {
      this.#cancelRetry = undefined;
      this.#wake();
    });
    this.#updateStatus();
  }

  #updateStatus(): void {
    const isLive = this.#isLive;
    if (isLive) this.#error = undefined;
    const { isWriter } = this.#appender;
    if (this.#onOpened && !(isLive && this.#appender.hasDefaultsToStore)) {
      this.#onOpened();
      this.#onOpened = undefined;
    }
    this.status.set({ status: isLive ? 'live' : 'reconnecting', isWriter }, this.#error);
  }
}
