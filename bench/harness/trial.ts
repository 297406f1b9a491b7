/** What a benchmark is, and the tools with which it measures time and memory. */
import { getHeapCodeStatistics } from 'node:v8';

export interface Setting {
  /** The number of entries, or 0 in a row whose work is fixed. */
  readonly size: number;
  /** The path of the row's input file, if it has one. */
  readonly file: string;
  /** How many timed milliseconds a run of repeated operations lasts. */
  readonly budget: number;
}

/** One contender, set up for one row at one size. Any of its steps may be async. */
export interface Trial {
  /** The default is one run, whose result is dropped. */
  warmUp?(): unknown;
  /** Returns one sample: nanoseconds or bytes, as the row's unit says. */
  run(): number | Promise<number>;
  /** Throws if the results are wrong. It may be left out only if each run checks its own. */
  verify?(): unknown;
}

export type Benchmark = (setting: Setting) => Trial | Promise<Trial>;

/** A contender's benchmarks, by the id of their row. */
export type Benchmarks = Readonly<Record<string, Benchmark>>;

export const NS_PER_MS = 1e6;
export const BATCH_SIZE = 1000;
const LONG_BATCH_MS = 20;

/** The time in nanoseconds. */
export const now = (): number => performance.now() * NS_PER_MS;

/** Returns the nanoseconds that `work` takes. */
export function timeSync(work: () => void): number {
  const start = now();
  work();
  return now() - start;
}

/** Returns the nanoseconds that `work` takes, until its promise settles if it returns one. */
export async function timeAsync(work: () => unknown): Promise<number> {
  const start = now();
  await work();
  return now() - start;
}

/**
 * Calls `timeBatch`, which returns the nanoseconds that it timed, until those add up to `budget`
 * milliseconds. Returns the mean for each of the batch's `operations`.
 */
export async function meanTime(
  budget: number,
  operations: number,
  timeBatch: () => number | Promise<number>,
): Promise<number> {
  let total = 0;
  let batches = 0;
  do {
    total += await timeBatch();
    batches++;
  } while (total < budget * NS_PER_MS);
  return total / batches / operations;
}

export interface Operations<Input> {
  /** Returns the next input of a seeded stream, and applies it to the model. It is not timed. */
  next(): Input;
  /** Does the work. It is timed, until its promise settles if it returns one. */
  apply(inputs: readonly Input[]): unknown;
  /** Checks the results of a batch. It is not timed. */
  check?(inputs: readonly Input[]): void;
}

/**
 * Returns a `run` that repeats an operation for `budget` milliseconds, and returns its mean time.
 *
 * Contenders differ in speed by up to six orders of magnitude. So a batch starts with one
 * operation, and doubles up to `BATCH_SIZE` for as long as batches are short. All contenders get
 * the same stream of inputs, and the faster ones get further along it.
 */
export function repeatInBatches<Input>(
  budget: number,
  { next, apply, check }: Operations<Input>,
): () => Promise<number> {
  let length = 1;
  return async () => {
    let total = 0;
    let count = 0;
    do {
      const inputs = Array.from({ length }, next);
      const start = performance.now();
      const pending = apply(inputs);
      if (pending) await pending;
      const elapsed = performance.now() - start;
      check?.(inputs);
      total += elapsed;
      count += length;
      if (elapsed < LONG_BATCH_MS) length = Math.min(length * 2, BATCH_SIZE);
    } while (total < budget);
    return (total * NS_PER_MS) / count;
  };
}

/**
 * Returns the nanoseconds of CPU time that this process has used, in all threads and the kernel.
 */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}

export function collectGarbage(): void {
  if (!globalThis.gc) throw new Error('This needs node --expose-gc.');
  globalThis.gc();
}

/** Returns the bytes that are still reachable, including those of typed arrays. */
export function bytesInUse(): number {
  // A dead buffer is found by the first collection, but stays in the count until the second.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Returns how many bytes of the heap are compiled code, bytecode and their metadata. */
export function bytesOfCode(): number {
  const { code_and_metadata_size, bytecode_and_metadata_size } = getHeapCodeStatistics();
  return code_and_metadata_size + bytecode_and_metadata_size;
}
