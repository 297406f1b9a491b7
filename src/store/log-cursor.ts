import { Subscription } from 'rxjs';
import { abortable, throwIfAborted } from '../util/abort.js';
import type { Commit } from './commit.js';
import type { Log } from './log.js';

/**
 * Pulls commits from the log. It holds only its position, and a listener only while it waits.
 * It is no async generator, because `return()` must be able to end a `next()` that is waiting.
 */
export class LogCursor implements AsyncIterableIterator<Commit> {
  readonly #log: Log;
  readonly #signal: AbortSignal | undefined;
  /** The waits under way, which `return` ends. */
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

  /** Returns `false` if the store closes or the reader leaves first. */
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
