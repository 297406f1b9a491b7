/**
 * A queue's waiting puts and takes. After each commit a chore serves as many as it can, ahead of any
 * later write. So a newcomer that finds an item, or room, has overtaken nobody. An item is removed
 * in the same step that resolves its taker, so an abort can never fall between the two.
 */
import type { Actor } from '../../store/actor.js';
import { onAbort } from '../../store/async/abort.js';
import {
  type AsyncOptions,
  notUndoableByDefault,
  parseAsyncOptions,
} from '../../store/async/options.js';
import { currentLink, swapLink } from '../../store/delivery.js';
import { TidelogError } from '../../store/errors.js';
import { Line } from '../../tree/line.js';
import type { ListState } from '../list/behaviour.js';
import type { QueueRequest } from './messages.js';

/** Gives its result in an array, or an empty array if it must wait. */
type Attempt = () => unknown[];

interface Waiter {
  readonly ticket: number;
  /** Makes another attempt, and gives whether that ended the wait. */
  readonly retry: () => boolean;
}

export class Waiting {
  readonly #actor: Actor<ListState, unknown, QueueRequest>;
  readonly #putters = new Line<Waiter>();
  readonly #takers = new Line<Waiter>();
  #lastTicket = 0;
  #isDue = false;

  constructor(actor: Actor<ListState, unknown, QueueRequest>) {
    this.#actor = actor;
    actor.hooks.add(() => {
      if (this.#isDue || !(this.#putters.first ?? this.#takers.first)) return;
      this.#isDue = true;
      actor.writer.mailbox.postChore(() => this.#serve());
    });
  }

  put(value: unknown, options: unknown): Promise<unknown[]> {
    const actor = this.#actor;
    return actor.writer.start(actor.subject, 'put', () => {
      const { signal, ...meta } = this.parse(options, 'put');
      return this.#wait(this.#putters, signal, () =>
        actor.write<boolean>({ type: 'offer', value }, meta) ? [undefined] : [],
      );
    });
  }

  /** Gives the item in an array, because a promise would unwrap an item that is one itself. */
  take(options: unknown): Promise<unknown[]> {
    const actor = this.#actor;
    return actor.writer.start(actor.subject, 'take', () => {
      const { signal, ...meta } = notUndoableByDefault(this.parse(options, 'take'));
      return this.#wait(this.#takers, signal, () => {
        const taken = actor.write<unknown[]>({ type: 'drain', max: 1 }, meta);
        if (taken.length > 0 || !actor.isSealed) return taken;
        throw new TidelogError(
          'CLOSED',
          `${actor.subject}: it is closed and empty. Use consume for a loop that ends here.`,
        );
      });
    });
  }

  parse(options: unknown, method: string): AsyncOptions {
    return parseAsyncOptions(options, `${this.#actor.subject}, options of ${method}`);
  }

  #wait(line: Line<Waiter>, signal: AbortSignal | undefined, attempt: Attempt): Promise<unknown[]> {
    // Queued messages run first, and their subscribers may abort.
    this.#actor.writer.prepare(this.#actor.subject);
    signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      const settle = (): boolean => {
        try {
          // The signal's other listeners may get here before its own has been told.
          signal?.throwIfAborted();
          const results = attempt();
          if (results.length === 0) return false;
          resolve(results);
        } catch (error) {
          reject(error);
        }
        return true;
      };
      if (settle()) return;
      // The write is its caller's, and no part of the chain of whoever makes it possible.
      const link = currentLink();
      const retry = (): boolean => {
        const outer = swapLink(link);
        const isSettled = settle();
        swapLink(outer);
        if (!isSettled) return false;
        line.delete(waiter);
        release();
        return true;
      };
      const waiter: Waiter = { ticket: ++this.#lastTicket, retry };
      line.add(waiter);
      const release = onAbort(signal, retry);
    });
  }

  #serve(): void {
    while (this.#takers.first?.retry() || this.#putters.first?.retry());
    this.#isDue = false;
  }
}
