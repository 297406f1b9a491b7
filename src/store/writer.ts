/**
 * The write path of a store.
 *
 * - Methods, `transact`, sent messages and a replica's replayed commits all go through `#transact`.
 * - Commits, resets, `dispose` and `close` all become visible through `#publish`.
 * - At most one transaction is open. A write inside it is a savepoint, `send` is refused, and the
 *   mailbox runs nothing until it has ended.
 * - A write first runs the queued messages, so that writes apply in program order.
 *
 * Loops on the write path use an index, because the larger bytecode of `for…of` hinders inlining.
 */

import { type Cause, countCommit } from '../reactive/cause.js';
import { scheduler } from '../reactive/scheduler.js';
import type { Entries } from '../tree/entries.js';
import { TidelogError } from '../util/errors.js';
import type { AnyActor } from './any-actor.js';
import { type Call, type Command, parseCall, runCall } from './call.js';
import { removals } from './change.js';
import { type Batch, joinByActor, joinNeighbours, type Meta } from './commit.js';
import { Directory } from './directory.js';
import { Log } from './log.js';
import { Mailbox } from './mailbox.js';
import type { StoreEvent, StoreObserver } from './observer.js';
import type { Settings } from './options.js';
import { type Receiver, Transaction } from './transaction.js';

/** How a store handles writes. A write that the role does not allow throws its `refusal`. */
export type Role =
  /** The store makes its own commits. */
  | { readonly type: 'owner' }
  /** The store is waiting for its state to load. Messages stay queued until then. */
  | { readonly type: 'loading'; refusal(subject: string): TidelogError }
  /** The store repeats the commits of another store, and forwards messages to it. */
  | {
      readonly type: 'replica';
      refusal(subject: string): TidelogError;
      forward(call: Call): Promise<unknown>;
    }
  /** The store makes its own commits, which another store has yet to confirm. */
  | {
      readonly type: 'optimistic';
      refusal(subject: string): TidelogError;
      forward(call: Call): Promise<unknown>;
      /** Is called before each write runs. Returns the request to run, or throws to refuse it. */
      beforeWrite<Request>(receiver: Receiver<Request>, request: Request): Request;
      /**
       * Is called before each write commits, to record it as pending. It may throw to refuse it.
       */
      beforeCommit(receiver: Receiver<never>, request: unknown, meta: Meta | undefined): void;
    };

/**
 * What a reset does to one collection: its new state and version, and the changes that lead there.
 */
export interface CollectionReset extends Batch {
  readonly version: number;
  readonly state: Entries;
}

export class Writer {
  readonly options: Settings;
  readonly log: Log;
  readonly directory = new Directory();
  readonly transaction = new Transaction();
  readonly commands = new Map<string, Command>();
  readonly #mailbox: Mailbox;
  /** Set while a replica runs a command, which must come out the same wherever it runs. */
  hidesTransient = false;
  /** The array is replaced rather than edited, so that an observer can be removed during a loop. */
  #observers: readonly StoreObserver[] = [];
  #role: Role = { type: 'owner' };
  #isClosed = false;

  constructor(options: Settings) {
    this.options = options;
    this.log = new Log(options.retain);
    this.#mailbox = new Mailbox(
      options.mailboxLimit,
      () => !this.transaction.isOpen && (this.#role.type !== 'loading' || this.#isClosed),
    );
  }

  get role(): Role {
    return this.#role;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  get observers(): readonly StoreObserver[] {
    return this.#observers;
  }

  /** With an `error`, the messages that are waiting are rejected instead of run in the new role. */
  setRole(role: Role, error?: unknown): void {
    this.#role = role;
    if (error !== undefined) this.#mailbox.rejectAll(error);
    this.#mailbox.schedule();
  }

  /** Returns a function that removes the observer. */
  observe(observer: StoreObserver): () => void {
    this.#observers = [...this.#observers, observer];
    return () => {
      this.#observers = this.#observers.filter((other) => other !== observer);
    };
  }

  /**
   * Runs a request now, atomically, and returns its result. Inside a transaction it is a savepoint,
   * and `meta` is ignored.
   */
  submit<Request>(
    receiver: Receiver<Request>,
    input: Request,
    meta?: Meta,
    callSite?: Error,
  ): unknown {
    const { subject } = receiver;
    scheduler.checkMayWrite(subject);
    const request =
      this.#role.type === 'optimistic' ? this.#role.beforeWrite(receiver, input) : input;
    if (this.transaction.isOpen) return this.transaction.savepoint(receiver, request);
    this.prepare(subject);
    this.checkWritable(subject);
    return this.#transact(receiver, request, meta, scheduler.currentCause(callSite));
  }

  /** Like `submit`, but runs a callback instead of a request. */
  write<R>(work: () => R, subject: string, meta?: Meta, callSite?: Error): R {
    return this.submit(callbackReceiver(subject), work, meta, callSite) as R;
  }

  /**
   * Queues a message or an array of them. Without a `recipient`, each message names its collection.
   */
  send(input: unknown, meta: unknown, recipient?: AnyActor): Promise<unknown> {
    const subject = recipient?.subject ?? 'Store';
    return this.#rejectOnError(subject, 'send', () =>
      this.post(parseCall(this, input, meta, recipient), subject),
    );
  }

  /** Queues a validated call. Its transaction runs `work`, unless the role forwards the call. */
  post(call: Call, subject: string, work = (): unknown => runCall(call)): Promise<unknown> {
    const cause = scheduler.currentCause();
    const run = (): unknown => {
      const role = this.#role;
      return 'forward' in role
        ? scheduler.withCause(cause, () => role.forward(call))
        : this.#transact(callbackReceiver(subject), work, call.meta, cause);
    };
    return this.enqueue(run, Math.max(1, call.parts.length), subject);
  }

  /** Queues a job that counts as `weight` messages. No subscriber is called until it returns. */
  enqueue(run: () => unknown, weight: number, subject: string): Promise<unknown> {
    return this.#mailbox.post(run, weight, subject);
  }

  /**
   * Calls `callback` as soon as a message could run, and before any does. It may write, but must
   * not throw.
   */
  beforeNextWrite(callback: () => void): void {
    this.#mailbox.postUrgent(callback);
  }

  /** Runs the queued messages. Inside a transaction they stay queued until it has ended. */
  runQueued(): void {
    this.#mailbox.drain();
  }

  /** Runs the queued messages, and then throws if the store is closed. */
  prepare(subject: string): void {
    this.runQueued();
    this.checkOpen(subject);
  }

  /**
   * Starts an async write. It throws if it is called inside a transaction, or in a callback that
   * must not write. Any other failure rejects the promise.
   */
  startAsync<R>(subject: string, action: string, begin: () => Promise<R>): Promise<R> {
    return this.#rejectOnError(subject, action, () => {
      this.checkWritable(subject);
      return begin();
    });
  }

  /**
   * Runs the queued messages and then `work`, which is an action that cannot be rolled back.
   * Delivery is held, so no subscriber can write between its steps.
   */
  outsideTransaction<R>(subject: string, action: string, work: () => R): R {
    scheduler.checkMayWrite(subject);
    if (this.transaction.isOpen) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${subject}: ${action} cannot be rolled back. Call it outside the transaction.`,
      );
    }
    this.runQueued();
    return scheduler.holding(work);
  }

  /**
   * Repeats a commit of the store that this one replicates. It makes a commit even if nothing
   * changes.
   */
  replay(work: () => void, meta: Meta, time: number): void {
    this.#transact(callbackReceiver('Store'), work, meta, scheduler.currentCause(), time);
  }

  /** Replaces the store's state without a commit. `resets` must list every collection. */
  reset(version: number, resets: readonly CollectionReset[]): void {
    scheduler.holding(() => {
      for (const reset of resets) reset.actor.reset(reset.version, reset.state);
      this.log.reset(version, this.directory.actors);
      this.#publish(resets, 'wasReset');
    });
  }

  dispose(actor: AnyActor): void {
    this.outsideTransaction(actor.subject, 'dispose', () => {
      if (actor.hasEnded) return;
      this.checkOwner(actor.subject, actor);
      this.write(() => actor.apply(removals(actor.state)), actor.subject, { undoable: false });
      this.remove(actor);
    });
  }

  /** Ends a collection that is empty, and frees its name. Call it with delivery held. */
  remove(actor: AnyActor): void {
    this.directory.delete(actor);
    this.#end([actor], 'disposed');
  }

  close(): void {
    this.outsideTransaction('Store', 'close', () => {
      if (this.#isClosed) return;
      this.#isClosed = true;
      this.log.close();
      this.#end(this.directory.actors, 'closed');
    });
  }

  checkOpen(subject: string): void {
    if (this.#isClosed) throw storeClosed(subject);
  }

  /** Throws if the role does not allow write methods. */
  checkWritable(subject: string): void {
    if (this.#role.type !== 'optimistic') this.checkOwner(subject);
  }

  /**
   * Throws unless this store decides the order of its own commits, which actions such as `take` and
   * `dispose` need. An optimistic store does decide that for a transient collection.
   */
  checkOwner(subject: string, actor?: AnyActor): void {
    if (this.#role.type === 'optimistic' && actor?.isTransient) return;
    if (this.#role.type !== 'owner') throw this.#role.refusal(subject);
  }

  /**
   * Throws if an async action may not start here: in a transaction, or in a callback that must not
   * write.
   */
  checkMayWait(subject: string, action: string): void {
    scheduler.checkMayWrite(subject);
    if (!this.transaction.isOpen) return;
    throw new TidelogError(
      'ASYNC_IN_TRANSACTION',
      `${subject}: ${action} cannot be part of a transaction. Call a synchronous write instead.`,
    );
  }

  /** Throws as `checkMayWait` does, and turns every other failure into a rejected promise. */
  #rejectOnError<R>(subject: string, action: string, begin: () => Promise<R>): Promise<R> {
    this.checkMayWait(subject, action);
    try {
      this.checkOpen(subject);
      return begin();
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Runs a request in a new transaction, and commits it. Only a replayed commit has a `time`. */
  #transact<Request>(
    receiver: Receiver<Request>,
    request: Request,
    meta: Meta | undefined,
    cause: Cause,
    time?: number,
  ): unknown {
    const { transaction } = this;
    // The write may close a replica's link, and so change the role. The role that it started under
    // must still accept or refuse it.
    const role = this.#role;
    const outer = scheduler.enterTransaction();
    scheduler.hold();
    transaction.open();
    try {
      const result = receiver.receive(request);
      const { batches } = transaction;
      const isCommit = batches.length > 0 || time !== undefined;
      if (isCommit) countCommit(cause, this.options.chainLimit, receiver.subject);
      if (isCommit && role.type === 'optimistic') role.beforeCommit(receiver, request, meta);
      // Nothing can fail from here on.
      transaction.close();
      scheduler.transaction = outer;
      if (isCommit) this.#commit(batches, meta, cause, time ?? Date.now());
      return result;
    } catch (error) {
      transaction.rollBack();
      scheduler.transaction = outer;
      throw error;
    } finally {
      scheduler.release();
    }
  }

  #commit(applied: readonly Batch[], meta: Meta | undefined, cause: Cause, time: number): void {
    const batches = joinNeighbours(applied);
    const commit = { version: this.log.version + 1, time, meta, batches };
    const changed = joinByActor(batches);
    // This is `scheduler.withCause`, inlined to avoid a closure for each write.
    const { cause: outerCause, subscriber } = scheduler;
    scheduler.cause = cause;
    scheduler.subscriber = undefined;
    this.log.append(commit);
    for (let index = 0; index < changed.length; index++)
      changed[index]?.actor.commit(commit.version);
    this.#publish(changed, 'committed', commit);
    scheduler.cause = outerCause;
    scheduler.subscriber = subscriber;
  }

  #end(actors: readonly AnyActor[], event: 'disposed' | 'closed'): void {
    for (const actor of actors) actor.end();
    this.#publish(
      actors.map((actor) => ({ actor, changes: [] })),
      event,
      actors[0],
    );
  }

  /**
   * Calls the observers, and then notifies each collection's subscribers and dependents. Delivery
   * must be held, and every collection must have its new state. `changed` has one batch for each.
   */
  #publish(changed: readonly Batch[], event: StoreEvent, detail?: unknown): void {
    scheduler.epoch++;
    const observers = this.#observers;
    for (let index = 0; index < observers.length; index++)
      observers[index]?.[event]?.(detail as never);
    for (let index = 0; index < changed.length; index++) {
      const { actor, changes } = changed[index] as Batch;
      actor.publish(this.log.version, changes);
    }
  }
}

/** Returns a receiver whose requests are callbacks, which it simply calls. */
function callbackReceiver(subject: string): Receiver<() => unknown> {
  return { subject, receive: (work) => work() };
}

export function storeClosed(subject: string): TidelogError {
  return new TidelogError(
    'CLOSED',
    `${subject}: the store is closed, and takes no more writes. Create a new store.`,
  );
}
