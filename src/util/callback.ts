/** Validates the callbacks that an application passes in. */
import { invalidArgument, TidelogError } from './errors.js';

/** Throws `INVALID_ARGUMENT` unless `callback` is a function. */
export function checkFunction(callback: unknown, subject: string, role: string): void {
  if (typeof callback !== 'function') throw invalidArgument(subject, role, 'a function', callback);
}

/**
 * Wraps a callback that runs inside a transaction, so that it throws if it returns a promise. An
 * `async` function is rejected before it runs, since the code after its first `await` would run
 * outside the transaction.
 */
export function synchronous<Args extends unknown[], Result>(
  callback: (...args: Args) => Result,
  subject: string,
  role: string,
): (...args: Args) => Result {
  checkFunction(callback, subject, role);
  if ((callback as Partial<Promise<unknown>>)[Symbol.toStringTag] === 'AsyncFunction') {
    refuseAsync(subject, role);
  }
  return (...args: Args): Result => {
    const result = callback(...args);
    return isThenable(result) ? refuseAsync(subject, role) : result;
  };
}

function refuseAsync(subject: string, role: string): never {
  throw new TidelogError(
    'ASYNC_IN_TRANSACTION',
    `${subject}: ${role} must not be async or return a promise. Await first, then write.`,
  );
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}
