import { Observable, type Subscriber } from 'rxjs';
import type { Cause } from './cause.js';
import { scheduler, type Task } from './scheduler.js';

type Kind = 'next' | 'error' | 'complete';

/** One value, error or completion, for the subscribers that were present when it was posted. */
interface Notification extends Task {
  readonly subscribers: readonly Subscriber<never>[];
  readonly kind: Kind;
  readonly payload: unknown;
  readonly cause: Cause;
}

function deliver(this: Notification): void {
  const { subscribers, kind, payload } = this;
  scheduler.cause = this.cause;
  for (let index = 0; index < subscribers.length; index++) {
    const subscriber = subscribers[index] as Subscriber<never>;
    if (subscriber.closed) continue;
    scheduler.subscriber = subscriber;
    try {
      if (kind === 'next') subscriber.next(payload as never);
      else subscriber[kind](payload);
    } catch (error) {
      report(error);
    }
  }
  scheduler.cause = undefined;
  scheduler.subscriber = undefined;
}

/**
 * Reports an error as RxJS reports unhandled ones. RxJS catches what listeners throw, but not what
 * teardowns throw.
 */
function report(error: unknown): void {
  new Observable((subscriber) => subscriber.error(error)).subscribe();
}

/**
 * Like an RxJS Subject, but its notifications go through the scheduler's queue. A subscriber gets
 * only what is posted after it subscribes, even if earlier notifications are still queued. Delivery
 * must be held while posting.
 *
 * RxJS's Subject is not used because it keeps its observers in an array, which makes each
 * unsubscribe O(subscribers).
 */
export class Channel<T> {
  readonly #subscribers = new Set<Subscriber<T>>();
  /** The subscribers as an array, which notifications share until one is added or removed. */
  #list: Subscriber<T>[] | undefined;
  #isComplete = false;

  get observed(): boolean {
    return this.#subscribers.size > 0;
  }

  next(value: T): void {
    this.#post('next', value);
  }

  /** Ends the streams of the current subscribers. Later subscribers are not affected. */
  error(error: unknown): void {
    this.#post('error', error);
  }

  complete(): void {
    this.#isComplete = true;
    this.#post('complete', undefined);
  }

  /**
   * Adds a subscriber. `emitFirst` emits the values that it gets immediately. If it writes in
   * response, those notifications are delivered afterwards.
   */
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

  #post(kind: Kind, payload: unknown): void {
    if (!this.observed) return;
    this.#list ??= [...this.#subscribers];
    const cause = scheduler.currentCause();
    const notification: Notification = {
      run: deliver,
      subscribers: this.#list,
      kind,
      payload,
      cause,
    };
    scheduler.enqueue(notification);
  }
}
