/**
 * Long work that leaves the thread free. It is written as a generator that yields wherever it may be
 * paused, so the same code can run at once or in slices.
 */
import { nextTask } from './tasks.js';

export type Work<Result = void> = Generator<void, Result, void>;

/** Well under the 50 ms that count as a long task, to leave room for a garbage collection. */
const SLICE_MS = 8;
/** How many entries or changes to handle between two pauses. */
const CHUNK = 500;

/** Calls back for consecutive ranges that cover `count` things, and may pause between them. */
export function* inChunks(count: number, handle: (start: number, end: number) => void): Work {
  for (let start = 0; start < count; start += CHUNK) {
    if (start > 0) yield;
    handle(start, Math.min(start + CHUNK, count));
  }
}

export function* mapInChunks<T, R>(
  items: readonly T[],
  convert: (item: T, index: number) => R,
): Work<R[]> {
  const results: R[] = [];
  yield* inChunks(items.length, (start, end) => {
    for (let index = start; index < end; index++) results.push(convert(items[index] as T, index));
  });
  return results;
}

export function runNow<Result>(work: Work<Result>): Result {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

/** The first slice runs before it returns. Work that takes several ends with a pause too. */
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

/** Runs jobs in slices, one after the other. A short job on an idle queue is over before `add` returns. */
export class WorkQueue {
  readonly #onError: (error: unknown) => void;
  #jobs: Work[] = [];
  #running: Promise<void> = Promise.resolve();
  #isRunning = false;
  #isPaused = false;
  #isStopped = false;

  /** A job that throws stops the queue. */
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

  /** Abandons the running job at its next pause, and the others unstarted. */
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
