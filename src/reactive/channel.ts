import { Observable, type Subscriber } from 'rxjs';
import type { Cause } from './cause.js';
import { scheduler, type Task } from './scheduler.js';

type Signal = 'next' | 'error' | 'complete';

/** One signal, for those who were subscribed when it was posted. */
interface Notification extends Task {
  readonly subscribers: readonly Subscriber<never>[];
  readonly signal: Signal;
  readonly payload: unknown;
  readonly cause: Cause;
}

function deliver(this: Notification): void {
  const { subscribers, signal, payload } = this;
  scheduler.cause = this.cause;
  for (let index = 0; index < subscribers.length; index++) {
    const subscriber = subscribers[index] as Subscriber<never>;
    if (subscriber.closed) continue;
    scheduler.subscriber = subscriber;
    try {
      if (signal === 'next') subscriber.next(payload as never);
      else subscriber[signal](payload);
    } catch (error) {
      report(error);
    }
  }
  scheduler.cause = undefined;
  scheduler.subscriber = undefined;
}

/** RxJS catches and reports what listeners throw, but not what teardowns do. */
function report(error: unknown): void {
  new Observable((unheard) => unheard.error(error)).subscribe();
}

/**
 * A subject whose notifications go through the scheduler's queue. A subscriber gets only what is posted
 * after it joins, however much is still waiting. Post only while delivery is held.
 *
 * RxJS's own Subject keeps its observers in an array, which makes each unsubscribe O(subscribers).
 */
export class Channel<T> {
  readonly #subscribers = new Set<Subscriber<T>>();
  /** The same as an array, which notifications share until somebody joins or leaves. */
  #list: Subscriber<T>[] | undefined;
  #isComplete = false;

  get observed(): boolean {
    return this.#subscribers.size > 0;
  }

  next(value: T): void {
    this.#post('next', value);
  }

  /** Ends the present subscribers' streams. Later ones start afresh. */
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
      this.#subscribers.add(subscriber);
      this.#list = undefined;
      subscriber.add(() => {
        this.#subscribers.delete(subscriber);
        this.#list = undefined;
      });
      emitFirst?.();
      if (wasComplete) subscriber.complete();
    });
  }

  #post(signal: Signal, payload: unknown): void {
    if (!this.observed) return;
    this.#list ??= [...this.#subscribers];
    const cause = scheduler.currentCause();
    const notification: Notification = {
      run: deliver,
      subscribers: this.#list,
      signal,
      payload,
      cause,
    };
    scheduler.enqueue(notification);
  }
}
