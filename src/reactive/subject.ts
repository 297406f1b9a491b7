/**
 * Lets a BehaviorSubject be the input of a view. `poll` copies its value, and announces a new one
 * as a commit would. The subject is subscribed to only while something that depends on it is
 * observed.
 *
 * A transaction sees one value throughout. Its first read takes the subject's current value, unless
 * the subscription has shown that this value was emitted inside the transaction. Later values are
 * announced when the transaction ends.
 */

import type { BehaviorSubject } from 'rxjs';
import { countCommit, DEFAULT_CHAIN_LIMIT } from './cause.js';
import { scheduler } from './scheduler.js';
import { Publisher } from './source.js';

type Subject = Pick<BehaviorSubject<unknown>, 'getValue' | 'subscribe'>;

/** Each subject has one publisher, so that everything that depends on it changes together. */
const publishers = /* @__PURE__ */ new WeakMap<Subject, Publisher<unknown>>();

/** Returns `undefined` unless `input` is a BehaviorSubject. */
export function subjectPublisher(input: unknown): Publisher<unknown> | undefined {
  const subject = input as Subject | null | undefined;
  if (typeof subject?.getValue !== 'function' || typeof subject.subscribe !== 'function')
    return undefined;
  const publisher = publishers.get(subject) ?? createPublisher(subject);
  publishers.set(subject, publisher);
  return publisher;
}

function createPublisher(subject: Subject): Publisher<unknown> {
  let outcome = outcomeOf(subject);
  /** The id of the transaction during which the value must not change, or 0. */
  let fixedFor = 0;
  const poll = (): void => {
    const isFixed = fixedFor !== 0 && fixedFor === scheduler.transaction;
    fixedFor = scheduler.transaction;
    const next = outcomeOf(subject);
    if (next.hasFailed === outcome.hasFailed && Object.is(next.result, outcome.result)) return;
    // An input must not change while a computation is running, so this polls again later.
    if (!scheduler.mayWrite) return void Promise.resolve().then(poll);
    // The commit polls too, and so publishes the new value together with the new data. The queued
    // poll covers a transaction that commits nothing.
    if (isFixed) return void scheduler.enqueue({ run: poll });
    outcome = next;
    publisher.announce();
  };
  const onEmission = (): void => {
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
        // A subject belongs to no store, so the default limit applies.
        if (isConnected)
          countCommit(
            scheduler.currentCause(),
            DEFAULT_CHAIN_LIMIT,
            'The BehaviorSubject of a view',
          );
        onEmission();
      };
      const subscription = subject.subscribe({ next, error: onEmission });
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
