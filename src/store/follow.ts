import { firstValueFrom, fromEvent, merge, NEVER, Subject, takeUntil } from 'rxjs';
import type { Commit } from './commit.js';
import type { Log } from './log.js';

/**
 * Pulls commits from the log. It holds only its position, and a listener only while it waits.
 * It is no async generator, because `return()` must be able to end a `next()` that is waiting.
 */
export class Follower implements AsyncIterableIterator<Commit> {
  readonly #log: Log;
  readonly #signal: AbortSignal | undefined;
  readonly #returned = new Subject<void>();
  #version: number;
  #isDone = false;

  constructor(log: Log, version: number, signal?: AbortSignal) {
    this.#log = log;
    this.#version = version;
    this.#signal = signal;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Commit, undefined>> {
    try {
      while (!this.#isDone) {
        this.#signal?.throwIfAborted();
        const commit = this.#log.after(this.#version);
        if (commit) {
          this.#version = commit.version;
          return { done: false, value: commit };
        }
        if (!(await this.#waitForCommit())) {
          this.#signal?.throwIfAborted();
          break;
        }
      }
    } catch (error) {
      this.#isDone = true;
      throw error;
    }
    return this.return();
  }

  async return(): Promise<IteratorResult<Commit, undefined>> {
    this.#isDone = true;
    this.#returned.next();
    return { done: true, value: undefined };
  }

  /** Gives `undefined` if the store closes, the signal aborts or the reader leaves first. */
  #waitForCommit(): Promise<Commit | undefined> {
    const aborted = this.#signal ? fromEvent(this.#signal, 'abort') : NEVER;
    const commits = this.#log.commits$.pipe(takeUntil(merge(aborted, this.#returned)));
    return firstValueFrom(commits, { defaultValue: undefined });
  }
}
