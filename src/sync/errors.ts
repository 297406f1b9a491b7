/** The errors for stored or received data that cannot be used. */
import { TidelogError } from '../util/errors.js';
import type { Work } from '../util/slices.js';

export function corrupt(problem: string, cause?: unknown): TidelogError {
  return new TidelogError(
    'CORRUPT',
    `Storage: ${problem}. Nothing in it was changed. Restore a backup, or use another name.`,
    cause === undefined ? {} : { cause },
  );
}

export function tooNew(what: string, stored: number, known: number): TidelogError {
  return new TidelogError(
    'STORAGE',
    `Storage: its ${what} is ${stored}, and this program knows ${known}. Nothing in it was ` +
      'changed. Open it with the newer program.',
  );
}

/** Converts an error from reading data that tidelog wrote into `CORRUPT`. */
export function asCorrupt(error: unknown): unknown {
  // Data that holds a type which the store lacks is not damaged.
  if (isCorrupt(error) || (error instanceof TidelogError && error.code === 'STORAGE')) return error;
  return corrupt(`its records do not fit together (${(error as Error).message})`, error);
}

/** Runs `read`, and converts what it throws with `asCorrupt`. */
export function* orCorrupt<Result>(read: Work<Result>): Work<Result> {
  try {
    return yield* read;
  } catch (error) {
    throw asCorrupt(error);
  }
}

/** Whether the data is damaged, which is the one failure of a back end that a retry cannot fix. */
export function isCorrupt(error: unknown): boolean {
  return error instanceof TidelogError && error.code === 'CORRUPT';
}

/** The error for loading into a store that has already been written to. */
export function alreadyWritten(): TidelogError {
  return new TidelogError(
    'CONFLICT',
    'Store: it has commits of its own, which the loaded state would replace. ' +
      'Load before the first write.',
  );
}
