/**
 * Decides when subscribers are called. A write changes the state immediately, but its notifications
 * wait in one queue. The queue runs only while no write and no other notification is in progress.
 * So subscribers see changes in order, and are never called re-entrantly.
 *
 * All stores share one scheduler, because a derived value or a feedback loop may span several
 * stores.
 */

import { Fifo } from '../tree/mutable/fifo.js';
import { TidelogError } from '../util/errors.js';
import { type Cause, createCause } from './cause.js';

/** Something that waits in the queue. `run` must not throw. */
export interface Task {
  run(): void;
}

class Scheduler {
  /** Increases whenever the value of any source may have changed, or a source has ended. */
  epoch = 0;
  /**
   * Counts the reads of committed state, such as a view's snapshot. Those do not see uncommitted
   * writes, so code that runs several writes before committing uses this to detect them.
   */
  committedReads = 0;
  /** Identifies the outermost transaction whose callback is running, in any store. 0 for none. */
  transaction = 0;
  #lastTransaction = 0;
  readonly #queue = new Fifo<Task>();
  #holds = 0;
  /** Describes the running callback, if it is one that must not write. */
  #pureCallback: string | undefined;
  /** The cause of the commit or notification that is in progress. */
  cause: Cause | undefined;
  /** The subscriber that is being called. Its writes count as responses to `cause`. */
  subscriber: object | undefined;
  /** Is set while `devtools` traces writes. It returns an error whose stack shows the caller. */
  captureCallSite: (() => Error) | undefined;

  /** Pauses delivery until the matching `release`. */
  hold(): void {
    this.#holds++;
  }

  /**
   * Ends a `hold`. The outermost release runs the queue, and keeps holding until the queue is
   * empty.
   */
  release(): void {
    try {
      if (this.#holds > 1) return;
      for (let task = this.#queue.shift(); task; task = this.#queue.shift()) task.run();
    } finally {
      this.#holds--;
    }
  }

  /** Runs `work` between a `hold` and a `release`. */
  holding<R>(work: () => R): R {
    this.hold();
    try {
      return work();
    } finally {
      this.release();
    }
  }

  /** Queues a task. Delivery must be held. */
  enqueue(task: Task): void {
    this.#queue.push(task);
  }

  /** Call it before a transaction's callback. Afterwards, set `transaction` to what it returned. */
  enterTransaction(): number {
    const outer = this.transaction;
    if (outer === 0) this.transaction = ++this.#lastTransaction;
    return outer;
  }

  /**
   * Runs an application's callback in which any write throws, as it must in the middle of a commit.
   */
  withoutWrites<R>(description: string, work: () => R): R {
    const outer = this.#pureCallback;
    this.#pureCallback = description;
    try {
      return work();
    } finally {
      this.#pureCallback = outer;
    }
  }

  get mayWrite(): boolean {
    return this.#pureCallback === undefined;
  }

  checkMayWrite(subject: string): void {
    if (this.mayWrite) return;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${subject}: ${this.#pureCallback} must not write. Write from a subscriber instead.`,
    );
  }

  /**
   * Returns the cause of a write that is made now. An async write passes the `callSite` where it
   * began.
   */
  currentCause(callSite?: Error): Cause {
    if (this.cause && !this.subscriber) return this.cause;
    return createCause(this.cause, this.subscriber, callSite ?? this.captureCallSite?.());
  }

  /** Runs `work`, whose writes and notifications have this cause. Delivery must be held. */
  withCause<R>(cause: Cause, work: () => R): R {
    const outer = [this.cause, this.subscriber] as const;
    this.cause = cause;
    this.subscriber = undefined;
    try {
      return work();
    } finally {
      [this.cause, this.subscriber] = outer;
    }
  }
}

export const scheduler: Scheduler = /* @__PURE__ */ new Scheduler();
