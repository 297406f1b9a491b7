import { Observable, type Subscriber } from 'rxjs';
import type { Cause } from './cause.js';
import { scheduler, type Task } from './scheduler.js';

type Signal = 'next' | 'error' | 'complete';

interface Listener {
  readonly subscriber: Subscriber<never>;
  /** How many notifications the channel had posted when it joined. */
  readonly since: number;
}

class Notification implements Task {
  readonly #listeners: ReadonlySet<Listener>;
  readonly #serial: number;
  readonly #signal: Signal;
  readonly #payload: unknown;
  readonly #cause: Cause = scheduler.currentCause();

  constructor(listeners: ReadonlySet<Listener>, serial: number, signal: Signal, payload: unknown) {
    this.#listeners = listeners;
    this.#serial = serial;
    this.#signal = signal;
    this.#payload = payload;
  }

  run(): void {
    for (const { subscriber, since } of this.#listeners) {
      // Listeners are in the order of joining, so the rest came later still.
      if (since >= this.#serial) return;
      scheduler.withCause(this.#cause, () => this.#deliver(subscriber), subscriber);
    }
  }

  #deliver(subscriber: Subscriber<never>): void {
    try {
      if (this.#signal === 'next') subscriber.next(this.#payload as never);
      else subscriber[this.#signal](this.#payload);
    } catch (error) {
      // RxJS catches what listeners throw, but not what teardowns do. Report those the same way.
      new Observable((unheard) => unheard.error(error)).subscribe();
    }
  }
}

/**
 * A subject whose notifications go through the scheduler's queue. A listener gets only what is posted
 * after it joins, however much is still waiting. Post only while delivery is held.
 *
 * RxJS's own Subject keeps its observers in an array, which makes each unsubscribe O(subscribers).
 */
export class Channel<T> {
  readonly #listeners = new Set<Listener>();
  #posted = 0;
  #isComplete = false;

  get observed(): boolean {
    return this.#listeners.size > 0;
  }

  next(value: T): void {
    this.#post('next', value);
  }

  /** Ends the present listeners' streams. Later listeners start afresh. */
  error(error: unknown): void {
    this.#post('error', error);
  }

  complete(): void {
    this.#isComplete = true;
    this.#post('complete', undefined);
  }

  /** `emitFirst` emits what the subscriber gets at once. What it writes meanwhile arrives after. */
  listen(subscriber: Subscriber<T>, emitFirst?: () => void): void {
    scheduler.holding(() => {
      const wasComplete = this.#isComplete;
      const listener = { subscriber, since: this.#posted };
      this.#listeners.add(listener);
      subscriber.add(() => this.#listeners.delete(listener));
      emitFirst?.();
      if (wasComplete) subscriber.complete();
    });
  }

  #post(signal: Signal, payload: unknown): void {
    if (!this.observed) return;
    scheduler.enqueue(new Notification(this.#listeners, ++this.#posted, signal, payload));
  }
}
