/**
 * The writer's role in an optimistic store. It lets each write commit at once, keeps it as pending,
 * and decides when the pending writes are sent and when the writer's news is shown.
 *
 * - News is shown only together with the verdicts that go with it. Otherwise a write would count
 *   twice: once in the news, and once as still pending.
 * - A submission is made only when all the news is shown, so that it has the latest base.
 */

import { isPriorityQueue } from '../../collections/priority-queue/behaviour.js';
import { scheduler } from '../../reactive/scheduler.js';
import { Actor } from '../../store/actor.js';
import { type Call, runCall } from '../../store/call.js';
import { joinNeighbours, type Meta, synced } from '../../store/commit.js';
import type { Message } from '../../store/message.js';
import type { Receiver } from '../../store/transaction.js';
import type { Role, Writer } from '../../store/writer.js';
import { guard } from '../../sync/guard.js';
import { Fifo } from '../../tree/mutable/fifo.js';
import { TidelogError } from '../../util/errors.js';
import { nextTask } from '../../util/tasks.js';
import type { Outbox } from '../calls/outbox.js';
import { checkSendable, encodeCall } from '../calls/wire.js';
import { contentOf } from '../edits/edit.js';
import { predicting } from '../edits/prediction.js';
import { callOf, isCall, isWriterOnly, namesTransient, withArrays } from './methods.js';
import { PendingQueue } from './pending-queue.js';
import { PendingWrite, type Refusal } from './pending-write.js';
import { Submitter } from './submitter.js';

/**
 * With more writes pending than this, a rebase is slow. It then waits for a task, so that one
 * rebase covers all the news that has queued up.
 */
const MAX_EAGER_REBASE = 100;

interface OptimisticRoleOwner {
  /** Called when the pending writes have changed, and before a new one is sent. */
  onPending(count: number): void;
  onRefusal(refusal: Refusal): void;
}

interface Flush {
  readonly lastId: number;
  resolve(): void;
  reject(error: unknown): void;
}

export class OptimisticRole implements Extract<Role, { type: 'optimistic' }> {
  readonly type = 'optimistic';
  readonly pending: PendingQueue;
  /** The id of the newest write. */
  lastId = 0;
  readonly #writer: Writer;
  readonly #outbox: Outbox;
  readonly #owner: OptimisticRoleOwner;
  readonly #submitter: Submitter;
  readonly #flushes = new Fifo<Flush>();
  readonly #stopGuarding: () => void;
  /** The sent call that is being predicted. */
  #predicted: PendingWrite | undefined;
  /** Whether the news so far has come with all of its verdicts. */
  #hasVerdicts = true;
  #isSubmitDue = false;
  #isUpdateDue = false;
  /** Set once it has stopped. `isCutShort` tells whether any write was still unanswered then. */
  #stopped: { readonly error: TidelogError; readonly isCutShort: boolean } | undefined;

  constructor(writer: Writer, outbox: Outbox, owner: OptimisticRoleOwner) {
    this.#writer = writer;
    this.#outbox = outbox;
    this.#owner = owner;
    this.pending = new PendingQueue(writer, {
      onNews: () => {
        this.#hasVerdicts = false;
      },
      onRefusal: owner.onRefusal,
      flush: () => this.flush(),
      addEmptyReversal: (reverting) => {
        const write = new PendingWrite(++this.lastId, reverting.reversal.meta);
        write.makeReversal(reverting, this.pending);
        this.#addWithoutCommit(write);
        return write;
      },
    });
    this.#submitter = new Submitter(this.pending, outbox);
    this.#stopGuarding = writer.observe({
      checkChanges: (actor, changes) => {
        if (!this.pending.isShowing) guard.checkChanges?.(actor, changes);
      },
      committed: () => {
        if (!this.pending.isShowing) this.#onWrite();
      },
    });
  }

  refusal(subject: string): TidelogError {
    return new TidelogError(
      'READ_ONLY',
      `${subject}: only the writer can promise this, and this store is an optimistic replica. ` +
        'Use send, or a command.',
    );
  }

  /** Called before each write. Throws for one that only the writer can make. */
  beforeWrite<Request>(receiver: Receiver<Request>, request: Request): Request {
    const isInCall = this.#predicted !== undefined || this.pending.confirmed.isSpeculating;
    if (isInCall || !(receiver instanceof Actor) || receiver.isTransient) return request;
    const message = request as Message;
    if (isWriterOnly(receiver, message)) throw this.refusal(receiver.subject);
    if (this.#writer.transaction.isOpen || !isCall(receiver, message)) return request;
    // The iterable may be a collection that a queued message changes.
    this.#writer.runQueued();
    return withArrays(message) as Request;
  }

  /**
   * Called when a write is about to commit. Adds it to the pending writes, or throws to refuse it.
   */
  beforeCommit(receiver: Receiver<never>, request: unknown, meta: Meta | undefined): void {
    const { pending } = this;
    if (pending.isShowing) return;
    if (this.#stopped) throw this.#stopped.error;
    const { reverting } = pending.steps;
    const batches = synced(joinNeighbours(this.#writer.transaction.batches));
    if (batches.length === 0) return;
    let write = this.#predicted;
    if (!write) {
      write = this.#createWrite(meta);
      if (receiver instanceof Actor && isCall(receiver, request as Message)) {
        write.call = callOf(receiver, request as Message);
      } else {
        for (const { actor } of batches)
          if (isPriorityQueue(actor)) throw this.refusal(actor.subject);
        checkSendable(contentOf({ batches, meta }), this.#writer.options.types);
      }
      if (reverting) write.makeReversal(reverting, pending);
    }
    pending.add(write, batches);
    pending.steps.current = write;
  }

  /**
   * Predicts a `send` or a command, and keeps it as pending. It is sent even if it fails here,
   * since it may succeed on the writer's state.
   */
  forward(call: Call): Promise<unknown> {
    const writer = this.#writer;
    if (namesTransient(call, writer.directory)) return this.#runLocally(call);
    const write = this.#createWrite(call.meta);
    write.call = call;
    write.text = encodeCall(call, writer);
    this.#predicted = write;
    try {
      writer.write(() => predicting(writer, () => runCall(call)), 'Store', call.meta);
    } catch (error) {
      if (error instanceof TidelogError && error.code === 'RUNAWAY') throw error;
    } finally {
      this.#predicted = undefined;
    }
    if (this.#stopped && write.batches.length === 0) return Promise.reject(this.#stopped.error);
    if (write.batches.length === 0) this.#addWithoutCommit(write);
    return new Promise((resolve, reject) => {
      write.promise = { resolve, reject };
    });
  }

  /**
   * Shows the news so far. Call it whenever the outbox has been given the answers that go with it.
   */
  showNews(): void {
    this.#hasVerdicts = true;
    const { writes, confirmed } = this.pending;
    if (!this.#submitter.isWaiting || writes.length <= MAX_EAGER_REBASE) this.#update();
    else if (confirmed.news.length > 0 && !this.#isUpdateDue) {
      this.#isUpdateDue = true;
      void nextTask().then(() => {
        this.#isUpdateDue = false;
        if (this.#hasVerdicts) this.#update();
      });
    }
  }

  flush(): Promise<void> {
    if (this.#stopped?.isCutShort) return Promise.reject(this.#stopped.error);
    if (this.pending.writes.length === 0) return Promise.resolve();
    return new Promise((resolve, reject) => {
      this.#flushes.push({ lastId: this.lastId, resolve, reject });
    });
  }

  /**
   * Takes back the writes that have no verdict, and refuses them with `error`. Then it calls
   * `onDone`.
   */
  stop(error: TidelogError, onDone: () => void): void {
    const { pending } = this;
    const unanswered = [...pending].filter((write) => !write.finalVerdict);
    this.#stopped = { error, isCutShort: unanswered.length > 0 };
    this.#stopGuarding();
    for (const write of unanswered) write.verdict = { isRefused: true, error };
    while (this.#stopped.isCutShort && this.#flushes.length > 0)
      this.#flushes.shift()?.reject(error);
    const finish = (): void =>
      scheduler.holding(() => {
        pending.steps.stop();
        if (this.#writer.isClosed) pending.abandon();
        else pending.update();
        this.#announceProgress();
        onDone();
      });
    if (this.#writer.transaction.isOpen || !scheduler.mayWrite) void Promise.resolve().then(finish);
    else finish();
  }

  /**
   * Runs a call that names a transient collection. The writer does not have that collection, so any
   * other changes of the call travel as an edit.
   */
  #runLocally(call: Call): Promise<unknown> {
    const { lastId, pending } = this;
    const result = this.#writer.write(() => runCall(call), 'Store', call.meta);
    const write = this.lastId > lastId ? pending.writes.at(pending.writes.length - 1) : undefined;
    return new Promise((resolve, reject) => {
      if (write) write.promise = { resolve: () => resolve(result), reject };
      else resolve(result);
    });
  }

  #createWrite(meta: Meta | undefined): PendingWrite {
    const { mailboxLimit } = this.#writer.options;
    if (this.pending.writes.length < mailboxLimit) return new PendingWrite(++this.lastId, meta);
    throw new TidelogError(
      'MAILBOX_FULL',
      `Store: ${mailboxLimit} writes are waiting for the writer. Await flush(), or raise mailboxLimit.`,
    );
  }

  /** Adds a write that has made no commit here, but must still go to the writer. */
  #addWithoutCommit(write: PendingWrite): void {
    this.pending.add(write, []);
    this.#onWrite();
  }

  #onWrite(): void {
    this.#owner.onPending(this.pending.writes.length);
    this.#scheduleSubmit();
  }

  #update(): void {
    if (this.#stopped) return;
    scheduler.holding(() => {
      this.pending.update();
      this.#announceProgress();
    });
    this.#scheduleSubmit();
  }

  #announceProgress(): void {
    const { writes } = this.pending;
    const firstId = writes.at(0)?.id ?? Infinity;
    while ((this.#flushes.at(0)?.lastId ?? Infinity) < firstId) this.#flushes.shift()?.resolve();
    this.#owner.onPending(writes.length);
  }

  #scheduleSubmit(): void {
    if (this.#isSubmitDue || this.#submitter.isWaiting || this.pending.writes.length === 0) return;
    this.#isSubmitDue = true;
    void Promise.resolve().then(() => {
      this.#isSubmitDue = false;
      if (this.#stopped || !this.#hasVerdicts || this.#outbox.isPaused) return;
      // A submission must be based on all that the store has heard.
      const { confirmed, writes } = this.pending;
      const isBehind = confirmed.news.length > 0 || writes.at(0)?.finalVerdict !== undefined;
      if (isBehind || !this.#submitter.submit()) this.#update();
    });
  }
}
