import { Subscription } from 'rxjs';
import { abortable, throwIfAborted } from '../util/abort.js';
import type { Commit } from './commit.js';
import type { Log } from './log.js';

/**
 * The iterator behind `store.follow`, which pulls commits from the log. It holds only its position,
 * and subscribes only while it waits. It is not an async generator, because `return()` must be able
 * to end a `next()` that is waiting.
 */
export class LogCursor implements AsyncIterableIterator<Commit> {
  readonly #log: Log;
  readonly #signal: AbortSignal | undefined;
  /** The subscriptions of the `next()` calls that are waiting. `return` ends them. */
  readonly #waits = new Subscription();
  readonly #resetCount: number;
  #version: number;
  #isDone = false;

  constructor(log: Log, version: number, signal?: AbortSignal) {
    this.#log = log;
    this.#resetCount = log.resetCount;
    this.#version = version;
    this.#signal = signal;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Commit, undefined>> {
    try {
      while (!this.#isDone) {
        throwIfAborted(this.#signal);
        const commit = this.#log.commitAfter(this.#version, this.#resetCount);
        if (commit) {
          this.#version = commit.version;
          return { done: false, value: commit };
        }
        if (!(await this.#waitForCommit())) break;
      }
    } catch (error) {
      void this.return();
      throw error;
    }
    return this.return();
  }

  async return(): Promise<IteratorResult<Commit, undefined>> {
    this.#isDone = true;
    this.#waits.unsubscribe();
    return { done: true, value: undefined };
  }

  /**
   * Resolves with `true` at the next commit or reset, and with `false` if the store closes or
   * `return` is called first.
   */
  #waitForCommit(): Promise<boolean> {
    const hasCome = new Promise<boolean>((resolve) => {
      const wake = (): void => {
        resolve(true);
        wait.unsubscribe();
      };
      const wait = this.#log.since(this.#version).subscribe({ next: wake, error: wake });
      wait.add(() => resolve(false));
      this.#waits.add(wait);
    });
    return abortable(hasCome, this.#signal);
  }
}
