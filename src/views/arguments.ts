/** Validates the arguments of operators. Each `subject` names the collection and the operator, for errors. */
import { type BehaviorSubject, isObservable } from 'rxjs';
import { type Publisher, publisherOf } from '../reactive/source.js';
import { subjectPublisher } from '../reactive/subject.js';
import { checkFunction, isThenable } from '../util/callback.js';
import { describe, invalidArgument, TidelogError } from '../util/errors.js';
import type { Callback } from './stream.js';

/** Something whose value a view follows: a source, or a BehaviorSubject. */
export type Live<T> = { snapshot(): T } | Pick<BehaviorSubject<T>, 'getValue'>;

/** An operator's argument, fixed or live. */
export interface Argument<T> {
  /** The publisher of a live argument. It is empty for a fixed one. */
  readonly sources: readonly Publisher<unknown>[];
  /** Returns the prepared value, which stays the same object until the argument changes. */
  read(): T;
}

/**
 * `prepare` validates and converts each value. If it throws for a fixed argument, so does this
 * function. If it throws for a live one, the view gets the error.
 */
export function argumentOf<T>(
  input: unknown,
  subject: string,
  prepare: (value: unknown, subject: string) => T,
): Argument<T> {
  const publisher = publisherOf(input) ?? subjectPublisher(input);
  if (!publisher) {
    refuseObservable(input, subject);
    const fixed = prepare(input, subject);
    return { sources: [], read: () => fixed };
  }
  let last: { value: unknown; prepared: T } | undefined;
  const read = (): T => {
    const value = publisher.provider.read();
    if (!last || !Object.is(last.value, value)) last = { value, prepared: prepare(value, subject) };
    return last.prepared;
  };
  return { sources: [publisher], read };
}

export type Bounds = readonly [start?: number | undefined, end?: number | undefined];

/** The wrapper keeps the user's function from getting an operator as `this`. */
export function callbackOf(callback: unknown, subject: string): Callback {
  checkFunction(callback, subject, 'the callback');
  return (value, key) => (callback as Callback)(value, key);
}

/** Also rejects an async test, whose promise is truthy and would let every row pass. */
export function testOf(callback: unknown, subject: string): Callback {
  const test = callbackOf(callback, subject);
  return (value, key) => {
    const result = test(value, key);
    if (!isThenable(result)) return result;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${subject}: the test must not be async. Store what it needs, and test that.`,
    );
  };
}

export function amountsOf(callback: unknown, subject: string): Callback {
  const call = callbackOf(callback, subject);
  return (value, key) => {
    const amount = call(value, key);
    if (typeof amount === 'number') return amount;
    const role = key === undefined ? 'each amount' : `the amount for key ${describe(key)}`;
    throw invalidArgument(subject, role, 'a number', amount);
  };
}

export function boundsOf(bounds: unknown, subject: string): Bounds {
  if (!Array.isArray(bounds)) throw invalidArgument(subject, 'the window', '[start, end]', bounds);
  const [start, end] = bounds as unknown[];
  for (const bound of [start, end]) {
    if (bound !== undefined && typeof bound !== 'number')
      throw invalidArgument(subject, 'a bound', 'a number', bound);
  }
  return [start, end] as Bounds;
}

function refuseObservable(input: unknown, subject: string): void {
  if (!isObservable(input)) return;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: an Observable has no present value. Give a BehaviorSubject or a source, such as derive's.`,
  );
}
