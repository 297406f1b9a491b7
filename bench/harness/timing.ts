export const BATCH = 1000;
const LONG_BATCH_MS = 20;

export interface Operations<Input> {
  /** Untimed: gives the next input of a seeded stream, and applies it to the model. */
  draw(): Input;
  /** Timed, up to when its promise settles, if it gives one. */
  apply(inputs: readonly Input[]): unknown;
  /** Untimed: checks what the batch gave back. */
  check?(inputs: readonly Input[]): void;
}

/**
 * Gives a function that works for `budget` milliseconds, and gives the nanoseconds an operation.
 * Batches start at one and grow only while they are short, so a contender that takes a second for
 * each operation does one a run. All draw from the same stream, and the faster get further.
 */
export function repeating<Input>(
  budget: number,
  { draw, apply, check }: Operations<Input>,
): () => Promise<number> {
  let length = 1;
  return async () => {
    let total = 0;
    let count = 0;
    do {
      const inputs = Array.from({ length }, draw);
      const start = performance.now();
      const pending = apply(inputs);
      if (pending) await pending;
      const elapsed = performance.now() - start;
      check?.(inputs);
      total += elapsed;
      count += length;
      if (elapsed < LONG_BATCH_MS) length = Math.min(length * 2, BATCH);
    } while (total < budget);
    return (total * 1e6) / count;
  };
}

/** The nanoseconds that `work` takes. */
export function timeOnce(work: () => void): number {
  const start = performance.now();
  work();
  return (performance.now() - start) * 1e6;
}

/** The same, up to when its promise settles, if it gives one. */
export async function timeAsync(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) * 1e6;
}
