import type { BehaviorSubject } from 'rxjs';
import { type Publisher, publisherOf } from '../reactive/source.js';
import { subjectPublisher } from '../reactive/subject.js';
import { refuseObservable } from './callbacks.js';

/** Something whose value a view follows: a source, or a BehaviorSubject. */
export type Live<T> = { snapshot(): T } | Pick<BehaviorSubject<T>, 'getValue'>;

/** An operator's argument, fixed or live. */
export interface Argument<T> {
  readonly sides: readonly Publisher<unknown>[];
  /** The same until the value changes. */
  read(): T;
}

/** `prepare` checks each value. For a fixed one it throws at once, and for a live one in the view. */
export function argumentOf<T>(
  input: unknown,
  subject: string,
  prepare: (value: unknown, subject: string) => T,
): Argument<T> {
  const publisher = publisherOf(input) ?? subjectPublisher(input);
  if (!publisher) {
    refuseObservable(input, subject);
    const fixed = prepare(input, subject);
    return { sides: [], read: () => fixed };
  }
  let last: { value: unknown; prepared: T } | undefined;
  const read = (): T => {
    const value = publisher.provider.read();
    if (!last || !Object.is(last.value, value)) last = { value, prepared: prepare(value, subject) };
    return last.prepared;
  };
  return { sides: [publisher], read };
}
