import { finalize, from, type Observable, observable } from 'rxjs';
import type { AsyncOptions } from '../../store/async/options.js';
import { onAbort } from '../../util/abort.js';
import { TidelogError } from '../../util/errors.js';
import type { Waiters } from './waiters.js';

/**
 * The iterator behind `consume`. It takes one item for each `next()`, and none in advance. It is
 * not an async generator, because `return()` must be able to cancel a `next()` that is waiting.
 */
export class Consumer implements AsyncIterableIterator<unknown> {
  readonly #waiters: Waiters;
  readonly #options: AsyncOptions;
  readonly #controller = new AbortController();
  #isDone = false;

  constructor(waiters: Waiters, options: AsyncOptions) {
    this.#waiters = waiters;
    this.#options = options;
    // This is assigned here, because a computed member would keep a bundler from dropping the
    // class.
    Reflect.set(this, observable, () => this.#toObservable());
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<unknown, undefined>> {
    if (this.#isDone) return this.return();
    const controller = this.#controller;
    const { signal } = this.#options;
    const release = onAbort(signal, () => controller.abort(signal?.reason));
    try {
      const [value] = await this.#waiters.take(
        { ...this.#options, signal: controller.signal },
        true,
      );
      return { done: false, value };
    } catch (error) {
      const isEnd = this.#isDone || (error instanceof TidelogError && error.code === 'CLOSED');
      this.#isDone = true;
      if (!isEnd) throw error;
      return { done: true, value: undefined };
    } finally {
      release();
    }
  }

  async return(): Promise<IteratorResult<unknown, undefined>> {
    this.#isDone = true;
    this.#controller.abort();
    return { done: true, value: undefined };
  }

  /**
   * RxJS's `from` uses this. On its own it would leave a `next()` waiting after an unsubscribe,
   * which would then take an item.
   */
  #toObservable(): Observable<unknown> {
    return from({ [Symbol.asyncIterator]: () => this }).pipe(finalize(() => this.return()));
  }
}
