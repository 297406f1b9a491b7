import { TidelogError } from './errors.js';

/** Names the callback that is running, if it may not write. */
let running: string | undefined;

/** Runs the user's code at a point where no write may start, such as the middle of a commit. */
export function withoutWrites<R>(role: string, work: () => R): R {
  const outer = running;
  running = role;
  try {
    return work();
  } finally {
    running = outer;
  }
}

export function mayWrite(): boolean {
  return running === undefined;
}

export function checkMayWrite(subject: string): void {
  if (mayWrite()) return;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: ${running} must not write. Write from a subscriber instead.`,
  );
}
