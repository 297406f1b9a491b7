/**
 * One member of a shared store. It follows the log, and while it is elected it also extends it. Its
 * dealings with the storage are one loop, so that at most one of its writes is under way.
 */
import { loadAll, storageError } from '../../persist/backend.js';
import { open } from '../../persist/open.js';
import type { Writer } from '../../store/writer.js';
import { hasCommits, isCorrupt } from '../../sync/errors.js';
import { checkContent, guard } from '../../sync/guard.js';
import { checkpointOf, frame, type StoredRecords } from '../../sync/records.js';
import { later } from '../../util/tasks.js';
import { Replica } from '../replica.js';
import { type LinkStatus, Status } from '../status.js';
import type { Member, Membership, SharedBackend } from './backend.js';
import { Inbox } from './inbox.js';
import { Tail } from './log-reader.js';
import { Round } from './record-builder.js';
import { Sender } from './sender.js';

/** How a peer stands with the others. */
export interface PeerStatus extends LinkStatus {
  /** For display: nothing else that a program can see depends on it. */
  readonly isWriter: boolean;
}

const RETRY_MS = 250;

export class Participant implements Member {
  readonly status = new Status<PeerStatus>({ status: 'live', isWriter: false });
  readonly #backend: SharedBackend;
  readonly #replica: Replica;
  readonly #sender: Sender;
  readonly #tail: Tail;
  readonly #inbox = new Inbox();
  readonly #undos: (() => void)[] = [];
  #membership: Membership | undefined;
  /** A writer's first record is empty. It fences off the last writer, and has every peer resend. */
  #role: 'reader' | 'elected' | 'writer' = 'reader';
  #isBehind = false;
  #isConnected = true;
  #isFailing = false;
  #error: unknown;
  /**
   * How often the connection has come or gone, and how often before the last load. After a break the
   * storage may have another history, so only a load may go on from the peer's last record.
   */
  #breaks = 0;
  #breaksChecked = 0;
  #working: Promise<void> | undefined;
  #cancelRetry: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(writer: Writer, backend: SharedBackend) {
    this.#backend = backend;
    this.#sender = new Sender(writer.options.mailboxLimit, {
      revision: () => this.#tail.revision,
      deliver: (post) => {
        if (this.#role === 'reader') return this.#membership?.post(JSON.stringify(post));
        this.#inbox.add(post);
        this.#wake();
      },
      onSilence: () => this.onRecords([]),
    });
    this.#replica = new Replica(writer, 'share', this.#sender.outbox);
    this.#tail = new Tail(this.#replica, {
      isClosed: () => this.status.isClosed,
      onProgress: (isNewWriter) => {
        this.#sender.check(this.#tail);
        if (isNewWriter) this.#sender.resend();
      },
    });
  }

  async open(): Promise<void> {
    const { writer, binding } = this.#replica;
    try {
      await this.#replica.start(
        () => this.#firstLoad(),
        (stored) => {
          for (const actor of writer.directory.actors) checkContent(actor);
          this.#tail.catchUp(stored, 0);
          this.#undos.push(
            guard(writer),
            writer.observe({
              declared: () => binding.unstored.size > 0 && this.#wake(),
              closed: () => void this.close(),
            }),
          );
          this.#membership = this.#backend.join(this.#tail.revision, this);
        },
      );
    } catch (error) {
      await this.close(error);
      throw error;
    }
  }

  close(error?: unknown): Promise<void> {
    if (this.#closing) return this.#closing;
    const backend = this.#backend;
    const leave = async (): Promise<void> => {
      // A write may hang. Only a back end that has something to release waits for it.
      await Promise.resolve(backend.close && this.#working);
      await this.#membership?.leave();
      await backend.close?.();
    };
    // Nothing is lost by a failure: a lease runs out by itself.
    this.#closing = leave().catch(() => undefined);
    for (const undo of this.#undos) undo();
    this.#cancelRetry?.();
    this.#sender.stop();
    this.#replica.stop(error);
    this.status.set({ status: 'closed', isWriter: false }, error);
    return this.#closing;
  }

  onRecords(records: readonly string[]): void {
    this.#follow(() => {
      const mayTake = records.length > 0 && this.#breaksChecked === this.#breaks;
      if (!mayTake || !this.#tail.take(records)) this.#isBehind = true;
    });
    this.#wake();
  }

  onPost(text: unknown): void {
    if (this.#role === 'reader') return;
    this.#inbox.receive(text);
    this.#wake();
  }

  onElection(isElected: boolean): void {
    if (isElected === (this.#role !== 'reader')) return;
    this.#role = isElected ? 'elected' : 'reader';
    this.#inbox.clear();
    if (!isElected) this.#sender.resend();
    this.#report();
    this.#wake();
  }

  onConnection(isUp: boolean, error?: unknown): void {
    if (error !== undefined) this.#error = storageError(error);
    if (isUp === this.#isConnected) return void this.#report();
    this.#isConnected = isUp;
    this.#breaks++;
    this.#isBehind = true;
    // It is live again only once it has caught up.
    this.#isFailing = true;
    if (isUp) this.#sender.resend();
    this.#report();
    this.#wake();
  }

  async #firstLoad(): Promise<StoredRecords> {
    const stored = await loadAll(this.#backend);
    if (stored.revision > 0 || stored.records.length > 0) {
      if (this.#replica.hasOwnCommits) throw hasCommits();
      return stored;
    }
    await open(this.#replica.writer, this.#backend, undefined);
    return loadAll(this.#backend);
  }

  #wake(): void {
    if (this.#working || this.#cancelRetry || this.#closing) return;
    this.#working = Promise.resolve().then(async () => {
      try {
        for (let step = this.#nextStep(); step; step = this.#nextStep()) {
          const isLoad = this.#isBehind;
          await step();
          // That it can load does not show that it can write.
          if (!isLoad || !this.#nextStep()) this.#isFailing = false;
          this.#report();
        }
      } catch (error) {
        this.#error = storageError(error);
        if (isCorrupt(error)) void this.close(error);
        else if (!this.#closing) this.#retryLater();
      }
      this.#working = undefined;
    });
  }

  #retryLater(): void {
    // A write that failed may have landed, which only the log can tell.
    this.#isBehind = true;
    this.#isFailing = true;
    this.#cancelRetry = later(RETRY_MS, () => {
      this.#cancelRetry = undefined;
      this.#wake();
    });
    this.#report();
  }

  #nextStep(): (() => Promise<void>) | undefined {
    if (this.#closing || !this.#isConnected) return undefined;
    if (this.#isBehind) return () => this.#load();
    if (this.#role === 'reader') return undefined;
    if (this.#role === 'elected') return () => this.#takeOffice();
    if (this.#tail.needsCheckpoint) return () => this.#checkpoint();
    const hasWork = this.#inbox.posts.length + this.#replica.binding.unstored.size > 0;
    return hasWork ? () => this.#round() : undefined;
  }

  async #load(): Promise<void> {
    const { revision } = this.#tail;
    const breaks = this.#breaks;
    this.#isBehind = false;
    // With its own last record, which shows whether the storage still has the same history.
    const stored = await this.#backend.load(revision - 1);
    this.#follow(() => this.#tail.catchUp(stored, revision));
    this.#breaksChecked = breaks;
  }

  async #takeOffice(): Promise<void> {
    if ((await this.#append([])) && this.#role === 'elected') this.#role = 'writer';
  }

  async #round(): Promise<void> {
    const { receipts, revision } = this.#tail;
    const { posts } = this.#inbox;
    const { events, consumed } = new Round(this.#replica, receipts, posts, revision + 1);
    const done = posts.slice(0, consumed);
    if (events.length === 0 || (await this.#append(events))) this.#inbox.remove(done);
  }

  async #append(events: readonly string[]): Promise<boolean> {
    const { revision } = this.#tail;
    const record = frame(revision + 1, events);
    return this.#after(await this.#backend.append(record, revision), [record]);
  }

  async #checkpoint(): Promise<void> {
    const { revision, receipts } = this.#tail;
    try {
      const records = await checkpointOf(this.#replica.stored(), revision, receipts.events());
      this.#after(await this.#backend.checkpoint(records, revision), records);
    } catch (error) {
      // There may be room for commits, though not for a second copy of everything.
      this.#tail.postponeCheckpoint();
      throw error;
    }
  }

  #after(isWritten: boolean, records: readonly string[]): boolean {
    this.onRecords(isWritten ? records : []);
    return isWritten;
  }

  /** Trying again cannot mend a record that the store could not follow. */
  #follow(read: () => void): void {
    try {
      if (!this.#closing) read();
    } catch (error) {
      void this.close(error);
    }
  }

  #report(): void {
    const isLive = this.#isConnected && !this.#isFailing;
    if (isLive) this.#error = undefined;
    this.status.set(
      {
        status: isLive ? 'live' : 'reconnecting',
        isWriter: this.#role === 'writer',
      },
      this.#error,
    );
  }
}
