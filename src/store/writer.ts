/**
 * The one write path of a store. Methods, `transact`, sent messages and a replica's replayed commits
 * all end in `#transact`.
 * The mailbox is empty while a transaction is open: it is drained first, and `send` is refused.
 */
import type { AnyActor } from './actor.js';
import type { Attachment } from './attachment.js';
import { type Call, type Command, parseCall, runCall } from './call.js';
import { admit, type Link } from './chain.js';
import { removals } from './change.js';
import type { Meta } from './commit.js';
import {
  currentLink,
  holdDelivery,
  holdingDelivery,
  releaseDelivery,
  swapLink,
} from './delivery.js';
import { Directory } from './directory.js';
import { TidelogError } from './errors.js';
import { Log } from './log.js';
import { Mailbox } from './mailbox.js';
import type { Settings } from './options.js';
import { advanceEpoch } from './publisher.js';
import { checkMayWrite } from './purity.js';
import { Transaction, transacting } from './transaction.js';

export class Writer {
  readonly options: Settings;
  readonly log: Log;
  readonly directory = new Directory();
  readonly commands = new Map<string, Command>();
  readonly mailbox: Mailbox;
  /** Replaced rather than edited, so that one may leave while they are being told. */
  attachments: readonly Attachment[] = [];
  /** Called, with delivery held, once the store has closed. */
  readonly closeHooks = new Set<() => void>();
  /** While it is set, every write but a message fails with this error. */
  refusal: ((subject: string) => TidelogError) | undefined;
  /** While it is set, messages go to a writer elsewhere. */
  courier: ((call: Call) => Promise<unknown>) | undefined;
  #transaction: Transaction | undefined;
  #isClosed = false;

  constructor(options: Settings) {
    this.options = options;
    this.log = new Log(options.retain);
    this.mailbox = new Mailbox(options.mailboxLimit);
  }

  /** The open transaction. Actors apply changes only inside one. */
  get transaction(): Transaction {
    return this.#transaction as Transaction;
  }

  get isInTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  /** Returns the undoing. */
  attach(attachment: Attachment): () => void {
    this.attachments = [...this.attachments, attachment];
    return () => {
      this.attachments = this.attachments.filter((other) => other !== attachment);
    };
  }

  /** Runs `work` now, all or nothing. Inside a transaction it is a savepoint, and has no meta. */
  write<R>(work: () => R, subject: string, meta?: Meta): R {
    checkMayWrite(subject);
    if (this.#transaction) return this.#transaction.savepoint(work);
    this.prepare(subject);
    this.checkWritable(subject);
    holdDelivery();
    try {
      return this.#transact(work, subject, meta, currentLink());
    } finally {
      releaseDelivery();
    }
  }

  /** Brings the state to where the next write will find it. */
  prepare(subject: string): void {
    this.mailbox.drain();
    this.checkOpen(subject);
  }

  /** Starts a write that ends later. It throws where none may start; other failures reject. */
  start<R>(subject: string, action: string, begin: () => Promise<R>): Promise<R> {
    return this.#start(subject, action, () => {
      this.checkWritable(subject);
      return begin();
    });
  }

  checkMayWait(subject: string, action: string): void {
    checkMayWrite(subject);
    if (!this.#transaction) return;
    throw new TidelogError(
      'ASYNC_IN_TRANSACTION',
      `${subject}: ${action} cannot be part of a transaction. Call a synchronous write instead.`,
    );
  }

  /** Queues a message or a batch. */
  send(input: unknown, meta: unknown, recipient?: AnyActor): Promise<unknown> {
    const subject = recipient?.subject ?? 'Store';
    return this.#start(subject, 'send', () =>
      this.post(parseCall(this, input, meta, recipient), subject),
    );
  }

  /** `work` runs in the call's transaction, if that is made here. */
  post(call: Call, subject: string, work = (): unknown => runCall(call)): Promise<unknown> {
    const link = currentLink();
    const handle = (): unknown =>
      this.courier ? this.courier(call) : this.#transact(work, subject, call.meta, link);
    return this.mailbox.post(handle, Math.max(1, call.parts.length), subject);
  }

  /** Makes a commit that the real writer has made, even if none of it concerns this store. */
  replay(work: () => void, meta: Meta, time: number): void {
    holdingDelivery(() => this.#transact(work, 'Store', meta, currentLink(), time));
  }

  /** Runs `work` in a transaction that is then taken back. */
  rehearse<R>(work: (transaction: Transaction) => R): R {
    return holdingDelivery(() => {
      const transaction = this.begin();
      try {
        return transacting(() => work(transaction));
      } finally {
        transaction.abort();
        this.#transaction = undefined;
      }
    });
  }

  seal(actor: AnyActor): void {
    this.outsideTransaction(actor.subject, 'close', () => {
      this.checkWritable(actor.subject);
      actor.seal();
    });
  }

  dispose(actor: AnyActor): void {
    this.outsideTransaction(actor.subject, 'dispose', () => {
      if (actor.hasEnded) return;
      this.write(() => actor.apply(removals(actor.state)), actor.subject, { undoable: false });
      this.directory.delete(actor);
      for (const attachment of this.attachments) attachment.disposed?.(actor);
      this.#end([actor]);
    });
  }

  close(): void {
    this.outsideTransaction('Store', 'close', () => {
      if (this.#isClosed) return;
      this.#isClosed = true;
      this.log.close();
      this.#end(this.directory.actors);
      for (const hook of this.closeHooks) hook();
    });
  }

  /** Runs the queued messages, then `work`, with no subscriber's write between its steps. */
  outsideTransaction<R>(subject: string, action: string, work: () => R): R {
    checkMayWrite(subject);
    if (this.#transaction) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${subject}: ${action} cannot be rolled back. Call it outside the transaction.`,
      );
    }
    this.mailbox.drain();
    return holdingDelivery(work);
  }

  checkOpen(subject: string): void {
    if (this.#isClosed) throw storeClosed(subject);
  }

  checkWritable(subject: string): void {
    if (this.refusal) throw this.refusal(subject);
  }

  /** Opens a transaction, in which every write is a savepoint. */
  protected begin(): Transaction {
    this.#transaction = new Transaction();
    return this.#transaction;
  }

  protected abandon(): void {
    this.#transaction?.abort();
    this.#transaction = undefined;
    this.close();
  }

  #start<R>(subject: string, action: string, begin: () => Promise<R>): Promise<R> {
    this.checkMayWait(subject, action);
    try {
      this.checkOpen(subject);
      return begin();
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #transact<R>(
    work: () => R,
    subject: string,
    meta: Meta | undefined,
    link: Link,
    time?: number,
  ): R {
    const transaction = this.begin();
    let result: R;
    try {
      result = transacting(work);
      if (transaction.isEmpty && time === undefined) return result;
      admit(link, this.options.chainLimit, subject);
    } catch (error) {
      transaction.abort();
      throw error;
    } finally {
      this.#transaction = undefined;
    }
    const outer = swapLink(link);
    try {
      transaction.commit(this.log, this.attachments, meta, time ?? Date.now());
    } finally {
      swapLink(outer);
    }
    return result;
  }

  #end(actors: readonly AnyActor[]): void {
    for (const actor of actors) actor.stop();
    advanceEpoch();
    for (const actor of actors) actor.publishEnd();
  }
}

export function storeClosed(subject: string): TidelogError {
  return new TidelogError(
    'CLOSED',
    `${subject}: the store is closed, and takes no more writes. Create a new store.`,
  );
}
