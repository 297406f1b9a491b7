/**
 * Runs long work without blocking the thread. The work is written as a generator that yields
 * wherever it may be paused, so the same code can run synchronously (`runNow`) or in time slices
 * with other tasks in between (`runInSlices`).
 */
import { nextTask } from './tasks.js';

/** A computation that can be paused at each `yield`. It does nothing until it is run. */
export type Work<Result = void> = Generator<void, Result, void>;

/** Well under the 50 ms that count as a long task, to leave room for a garbage collection. */
const SLICE_MS = 8;
/** How many entries or changes to handle between two pauses. */
const CHUNK_SIZE = 500;

/** Calls `handle` for consecutive index ranges that cover 0 to `count`, and may pause between them. */
export function* inChunks(count: number, handle: (start: number, end: number) => void): Work {
  for (let start = 0; start < count; start += CHUNK_SIZE) {
    if (start > 0) yield;
    handle(start, Math.min(start + CHUNK_SIZE, count));
  }
}

export function forEachInChunks<T>(
  items: readonly T[],
  visit: (item: T, index: number) => void,
): Work {
  return inChunks(items.length, (start, end) => {
    for (let index = start; index < end; index++) visit(items[index] as T, index);
  });
}

export function* mapInChunks<T, R>(
  items: readonly T[],
  convert: (item: T, index: number) => R,
): Work<R[]> {
  const results: R[] = [];
  yield* forEachInChunks(items, (item, index) => results.push(convert(item, index)));
  return results;
}

export function runNow<Result>(work: Work<Result>): Result {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

/**
 * Runs `work` in slices. The first slice runs synchronously. Work that needs several slices also
 * pauses after the last one, so that the caller continues in a new task.
 */
export async function runInSlices<Result>(work: Work<Result>): Promise<Result> {
  let start = performance.now();
  let isLong = false;
  for (;;) {
    const { done, value } = work.next();
    if (done ? isLong : performance.now() - start >= SLICE_MS) {
      await nextTask();
      start = performance.now();
      isLong = true;
    }
    if (done) return value;
  }
}

/**
 * Runs jobs in slices, one after the other. If the queue is idle, a short job finishes before `add`
 * returns.
 */
export class WorkQueue {
  readonly #onError: (error: unknown) => void;
  #jobs: Work[] = [];
  #running: Promise<void> = Promise.resolve();
  #isRunning = false;
  #isPaused = false;
  #isStopped = false;

  /** If a job throws, the queue stops and calls `onError`. */
  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  get isIdle(): boolean {
    return !this.#isRunning;
  }

  /** Resolves once the jobs so far have ended. It never rejects. */
  whenIdle(): Promise<void> {
    return this.#running;
  }

  add(job: Work): void {
    if (this.#isStopped) return;
    this.#jobs.push(job);
    this.#start();
  }

  /** Starts no further job until `resume`. */
  pause(): void {
    this.#isPaused = true;
  }

  resume(): void {
    this.#isPaused = false;
    this.#start();
  }

  /** Abandons the running job at its next pause, and drops the jobs that have not started. */
  stop(): void {
    this.#isStopped = true;
    this.#jobs = [];
  }

  #start(): void {
    if (this.#isRunning) return;
    this.#isRunning = true;
    this.#running = runInSlices(this.#drain());
  }

  *#drain(): Work {
    try {
      while (this.#jobs.length > 0 && !this.#isPaused) {
        const job = this.#jobs.shift() as Work;
        while (!this.#isStopped && !job.next().done) yield;
        if (this.#jobs.length > 0) yield;
      }
    } catch (error) {
      this.stop();
      this.#onError(error);
    }
    this.#isRunning = false;
  }
}
