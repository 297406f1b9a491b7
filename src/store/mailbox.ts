import { scheduler } from '../reactive/scheduler.js';
import { Fifo } from '../tree/mutable/fifo.js';
import { TidelogError } from '../util/errors.js';

interface Job {
  readonly run: () => unknown;
  /** How many messages the job counts as, toward the limit. */
  readonly weight: number;
  readonly resolve?: (result: unknown) => void;
  readonly reject?: (error: unknown) => void;
}

/**
 * A store's queue of sent messages. They run in order, in a microtask or when a write drains them
 * first. Only `drain` runs jobs, and it starts none while another is running or `isReady` returns
 * `false`.
 */
export class Mailbox {
  readonly #limit: number;
  readonly #isReady: () => boolean;
  readonly #messages = new Fifo<Job>();
  readonly #urgent = new Fifo<Job>();
  #weight = 0;
  #isRunning = false;
  #isScheduled = false;

  constructor(limit: number, isReady: () => boolean) {
    this.#limit = limit;
    this.#isReady = isReady;
  }

  /**
   * Queues a job, and returns a promise of its result. Throws `MAILBOX_FULL` if it does not fit.
   */
  post(run: () => unknown, weight: number, subject: string): Promise<unknown> {
    if (this.#weight + weight > this.#limit) {
      throw new TidelogError(
        'MAILBOX_FULL',
        `${subject}: the mailbox holds ${this.#weight} of at most ${this.#limit} messages, and ` +
          `has no room for ${weight} more. Await earlier sends, or raise mailboxLimit.`,
      );
    }
    this.#weight += weight;
    this.schedule();
    return new Promise((resolve, reject) => {
      this.#messages.push({ run, weight, resolve, reject });
    });
  }

  /** Queues a callback ahead of every message. It must not throw. */
  postUrgent(run: () => void): void {
    this.#urgent.push({ run, weight: 0 });
    this.schedule();
  }

  /**
   * Runs the queued jobs. A subscriber that writes calls it re-entrantly, and that inner call
   * continues with the next job.
   */
  drain(): void {
    while (this.#urgent.length + this.#messages.length > 0 && !this.#isRunning && this.#isReady()) {
      this.#run((this.#urgent.shift() ?? this.#messages.shift()) as Job);
    }
  }

  /** Rejects and drops the queued messages. Urgent callbacks stay queued. */
  rejectAll(error: unknown): void {
    this.#weight = 0;
    while (this.#messages.length > 0) this.#messages.shift()?.reject?.(error);
  }

  /** Makes sure that `drain` is called in a microtask. */
  schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    // An application's fake timers may replace `queueMicrotask`, but they leave promises alone.
    void Promise.resolve().then(() => {
      this.#isScheduled = false;
      this.drain();
    });
  }

  /**
   * The job's promise is settled before subscribers are called, so that promises settle in order
   * even if a subscriber drains the mailbox.
   */
  #run({ run, weight, resolve, reject }: Job): void {
    this.#weight -= weight;
    this.#isRunning = true;
    scheduler.hold();
    try {
      const result = run();
      resolve?.(result);
    } catch (error) {
      if (!reject) throw error;
      reject(error);
    } finally {
      this.#isRunning = false;
      scheduler.release();
    }
  }
}
