import { invalidArgument, TidelogError } from './errors.js';

export function checkFunction(callback: unknown, subject: string, role: string): void {
  if (typeof callback !== 'function') throw invalidArgument(subject, role, 'a function', callback);
}

/**
 * Guards a callback that runs inside a transaction. An `async` one is refused before it runs,
 * since whatever followed its first `await` would happen outside.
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
