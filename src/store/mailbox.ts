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
  readonly #chores = new Fifo<() => void>();
  #weight = 0;
  #isDoingChore = false;
  #isScheduled = false;
  #isPaused = false;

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

  /** Queues a follow-up to a commit, ahead of every message. It may write, and must not throw. */
  postChore(chore: () => void): void {
    this.#chores.push(chore);
    this.#schedule();
  }

  /** Safe to re-enter: a subscriber's write carries on with whatever is next. */
  drain(): void {
    while (
      !this.#isPaused &&
      !this.#isDoingChore &&
      this.#chores.length + this.#envelopes.length > 0
    ) {
      const chore = this.#chores.shift();
      if (chore) this.#do(chore);
      else this.#open(this.#envelopes.shift() as Envelope);
    }
  }

  pause(): void {
    this.#isPaused = true;
  }

  /** With an `error`, the messages that waited are rejected. */
  resume(error?: unknown): void {
    this.#isPaused = false;
    this.#schedule();
    if (error === undefined) return;
    this.#weight = 0;
    while (this.#envelopes.length > 0) this.#envelopes.shift()?.reject(error);
  }

  #do(chore: () => void): void {
    holdingDelivery(() => {
      this.#isDoingChore = true;
      try {
        chore();
      } finally {
        this.#isDoingChore = false;
      }
    });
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
