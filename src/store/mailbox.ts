import { holdingDelivery } from './delivery.js';
import { TidelogError } from './errors.js';
import { Fifo } from './fifo.js';

interface Envelope {
  readonly handle: () => unknown;
  /** How many messages it holds. */
  readonly weight: number;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/** A store's queue of sent messages. They run in order, in a microtask unless drained sooner. */
export class Mailbox {
  readonly #limit: number;
  readonly #envelopes = new Fifo<Envelope>();
  #weight = 0;
  #isScheduled = false;

  constructor(limit: number) {
    this.#limit = limit;
  }

  post(handle: () => unknown, weight: number, subject: string): Promise<unknown> {
    if (this.#weight + weight > this.#limit) {
      throw new TidelogError(
        'MAILBOX_FULL',
        `${subject}: the mailbox holds ${this.#weight} of at most ${this.#limit} messages, and ` +
          `has no room for ${weight} more. Await earlier sends, or raise mailboxLimit.`,
      );
    }
    this.#weight += weight;
    this.#schedule();
    return new Promise((resolve, reject) => {
      this.#envelopes.push({ handle, weight, resolve, reject });
    });
  }

  /** Safe to re-enter: a subscriber's write carries on with the next envelope. */
  drain(): void {
    for (let next = this.#envelopes.shift(); next; next = this.#envelopes.shift()) this.#open(next);
  }

  /** Settles before delivery, so that promises settle in order even when `drain` is re-entered. */
  #open({ handle, weight, resolve, reject }: Envelope): void {
    this.#weight -= weight;
    holdingDelivery(() => {
      try {
        resolve(handle());
      } catch (error) {
        reject(error);
      }
    });
  }

  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    // Not queueMicrotask, which an application's fake timers may hold back.
    void Promise.resolve().then(() => {
      this.#isScheduled = false;
      this.drain();
    });
  }
}
