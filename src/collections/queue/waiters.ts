/**
 * Implements a queue's `put` and `take`, and keeps the calls that have to wait.
 *
 * - After each commit, as many waiters as possible are served, before any later write. So a new
 *   call that finds an item or room has not overtaken a waiting one.
 * - An item is removed in the same step that resolves its `take`, so an abort cannot lose it.
 */

import { scheduler } from '../../reactive/scheduler.js';
import type { Actor } from '../../store/actor.js';
import { noteNoQueueWait, noteQueueWait } from '../../store/async/deadlock.js';
import {
  type AsyncOptions,
  notUndoableByDefault,
  parseAsyncOptions,
} from '../../store/async/options.js';
import { WaitList } from '../../tree/mutable/wait-list.js';
import { onAbort, throwIfAborted } from '../../util/abort.js';
import { TidelogError } from '../../util/errors.js';
import type { ListState } from '../list/behaviour.js';
import type { QueueRequest } from './messages.js';

/** Tries a `put` or `take`. Returns its result in an array, or an empty array if it must wait. */
type Attempt = () => unknown[];

interface Waiter {
  readonly ticket: number;
  /** Makes another attempt, and returns whether that ended the wait. */
  readonly retry: () => boolean;
}

export class Waiters {
  readonly #actor: Actor<ListState, unknown, QueueRequest>;
  readonly #putters = new WaitList<Waiter>();
  readonly #takers = new WaitList<Waiter>();
  #lastTicket = 0;
  /** Whether `wake` has queued a retry that has not finished yet. */
  #isWakeQueued = false;
  /** Set while anyone waits. */
  #unsubscribe: (() => void) | undefined;

  constructor(actor: Actor<ListState, unknown, QueueRequest>) {
    this.#actor = actor;
  }

  /** Makes the waiters try again, before the next write. */
  wake(): void {
    if (this.#isWakeQueued || !this.#unsubscribe) return;
    this.#isWakeQueued = true;
    this.#actor.writer.beforeNextWrite(() => {
      while (this.#takers.first?.retry() || this.#putters.first?.retry());
      this.#isWakeQueued = false;
    });
  }

  put(value: unknown, options: unknown): Promise<unknown[]> {
    const actor = this.#actor;
    return actor.writer.startAsync(actor.subject, 'put', () => {
      actor.writer.checkOwner(actor.subject, actor);
      const { signal, ...meta } = this.parse(options, 'put');
      return this.#wait(this.#putters, signal, () =>
        actor.write<boolean>({ type: 'offer', value }, meta) ? [undefined] : [],
      );
    });
  }

  /**
   * Resolves with the item in an array, because an item that is itself a promise would be
   * unwrapped. A consumer waits whenever it is idle, so its wait is not reported as a sign of
   * deadlock.
   */
  take(options: unknown, isConsumer?: boolean): Promise<unknown[]> {
    const actor = this.#actor;
    return actor.writer.startAsync(actor.subject, 'take', () => {
      actor.writer.checkOwner(actor.subject, actor);
      const { signal, ...meta } = notUndoableByDefault(this.parse(options, 'take'));
      const attempt = (): unknown[] => {
        const taken = actor.write<unknown[]>({ type: 'drain', max: 1 }, meta);
        if (taken.length > 0 || !actor.isSealed) return taken;
        throw new TidelogError(
          'CLOSED',
          `${actor.subject}: it is closed and empty. Use consume for a loop that ends here.`,
        );
      };
      return this.#wait(this.#takers, signal, attempt, isConsumer);
    });
  }

  parse(options: unknown, method: string): AsyncOptions {
    return parseAsyncOptions(options, `${this.#actor.subject}, options of ${method}`);
  }

  #wait(
    list: WaitList<Waiter>,
    signal: AbortSignal | undefined,
    attempt: Attempt,
    isConsumer?: boolean,
  ): Promise<unknown[]> {
    // Queued messages run first, and their subscribers may abort the signal.
    this.#actor.writer.prepare(this.#actor.subject);
    throwIfAborted(signal);
    return new Promise((resolve, reject) => {
      const settle = (): boolean => {
        try {
          // Another listener of the signal may write, and so cause a retry, before this waiter's
          // own listener has run.
          throwIfAborted(signal);
          const results = attempt();
          if (results.length === 0) return false;
          resolve(results);
        } catch (error) {
          reject(error);
        }
        return true;
      };
      if (settle()) return;
      // For `chainLimit`, the write belongs to its caller's chain, and not to that of the commit
      // that unblocks it.
      const cause = scheduler.currentCause();
      const leave = (): void => {
        list.delete(waiter);
        release();
        if (this.#putters.first || this.#takers.first) return;
        noteNoQueueWait(this.#actor);
        this.#unsubscribe?.();
        this.#unsubscribe = undefined;
      };
      const retry = (): boolean => {
        const isSettled = scheduler.withCause(cause, settle);
        if (isSettled) leave();
        return isSettled;
      };
      const waiter: Waiter = { ticket: ++this.#lastTicket, retry };
      list.add(waiter);
      this.#unsubscribe ??= this.#actor.publisher.addDependent(() => this.wake());
      const release = onAbort(signal, retry);
      if (isConsumer) return;
      noteQueueWait(this.#actor, (error) => {
        reject(error);
        leave();
      });
    });
  }
}
