/**
 * Makes a BehaviorSubject an input like any other. Its value is copied in `poll`, which announces it as
 * a commit would. It is subscribed to only while something that depends on it is observed.
 *
 * A transaction sees one value throughout. Its first read takes the subject's present value, unless the
 * subscription has shown that this was given inside the transaction. Later values wait for the end.
 */

import type { BehaviorSubject } from 'rxjs';
import { admit, DEFAULT_CHAIN_LIMIT } from './cause.js';
import { scheduler } from './scheduler.js';
import { Publisher } from './source.js';

type Subject = Pick<BehaviorSubject<unknown>, 'getValue' | 'subscribe'>;

/** One for each subject, so that all who depend on it change together. */
const publishers = /* @__PURE__ */ new WeakMap<Subject, Publisher<unknown>>();

/** Returns `undefined` unless `input` is a BehaviorSubject. */
export function subjectPublisher(input: unknown): Publisher<unknown> | undefined {
  const subject = input as Subject | null | undefined;
  if (typeof subject?.getValue !== 'function' || typeof subject.subscribe !== 'function')
    return undefined;
  const publisher = publishers.get(subject) ?? follow(subject);
  publishers.set(subject, publisher);
  return publisher;
}

function follow(subject: Subject): Publisher<unknown> {
  let outcome = outcomeOf(subject);
  /** The transaction during which the value must stay as it is. */
  let fixedFor = 0;
  const poll = (): void => {
    const isFixed = fixedFor !== 0 && fixedFor === scheduler.transaction;
    fixedFor = scheduler.transaction;
    const next = outcomeOf(subject);
    if (next.hasFailed === outcome.hasFailed && Object.is(next.result, outcome.result)) return;
    // Inputs must not move under a computation that is running.
    if (!scheduler.mayWrite) return void Promise.resolve().then(poll);
    // The commit polls as well, and so shows the new value together with the new data.
    if (isFixed) return void scheduler.enqueue({ run: poll });
    outcome = next;
    publisher.announce();
  };
  const onNews = (): void => {
    fixedFor = scheduler.transaction;
    poll();
  };
  const publisher: Publisher<unknown> = new Publisher({
    polls: [poll],
    read: () => {
      if (outcome.hasFailed) throw outcome.result;
      return outcome.result;
    },
    hasEnded: () => false,
    connect: () => {
      let isConnected = false;
      const next = (): void => {
        // It belongs to no store, so the default limit applies.
        if (isConnected)
          admit(scheduler.currentCause(), DEFAULT_CHAIN_LIMIT, 'The BehaviorSubject of a view');
        onNews();
      };
      const subscription = subject.subscribe({ next, error: onNews });
      isConnected = true;
      return () => subscription.unsubscribe();
    },
  });
  return publisher;
}

function outcomeOf(subject: Subject): { hasFailed: boolean; result: unknown } {
  try {
    return { hasFailed: false, result: subject.getValue() };
  } catch (error) {
    return { hasFailed: true, result: error };
  }
}
