import type { BehaviorSubject } from 'rxjs';
import { admit } from './chain.js';
import { afterWrites, currentLink } from './delivery.js';
import { CHAIN_LIMIT } from './options.js';
import { Publisher } from './publisher.js';
import { mayWrite } from './purity.js';
import { isTransacting } from './transaction.js';

type Subject<T> = Pick<BehaviorSubject<T>, 'getValue' | 'subscribe'>;

/** One for each subject, so that all who depend on it change together. */
const publishers = /* @__PURE__ */ new WeakMap<object, Publisher<unknown>>();

/** Makes a BehaviorSubject an input like any other. Gives `undefined` for anything else. */
export function subjectPublisher(input: unknown): Publisher<unknown> | undefined {
  const subject = input as Subject<unknown> | null | undefined;
  if (typeof subject?.getValue !== 'function' || typeof subject.subscribe !== 'function')
    return undefined;
  const publisher = publishers.get(subject) ?? follow(subject);
  publishers.set(subject, publisher);
  return publisher;
}

/** Its value moves only in `poll`, which announces that as a commit would. */
function follow(subject: Subject<unknown>): Publisher<unknown> {
  let outcome = outcomeOf(subject);
  const poll = (): void => {
    const next = outcomeOf(subject);
    if (next.hasFailed === outcome.hasFailed && Object.is(next.result, outcome.result)) return;
    // Inputs must not move under a computation that is running.
    if (!mayWrite()) return void Promise.resolve().then(poll);
    // The commit polls as well, and so shows the new value together with the new data.
    if (isTransacting()) return void afterWrites(poll);
    outcome = next;
    publisher.announce();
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
        if (isConnected) admit(currentLink(), CHAIN_LIMIT, 'The BehaviorSubject of a view');
        poll();
      };
      const subscription = subject.subscribe({ next, error: poll });
      isConnected = true;
      return () => subscription.unsubscribe();
    },
  });
  return publisher;
}

function outcomeOf(subject: Subject<unknown>): { hasFailed: boolean; result: unknown } {
  try {
    return { hasFailed: false, result: subject.getValue() };
  } catch (error) {
    return { hasFailed: true, result: error };
  }
}
