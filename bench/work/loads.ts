/** What it costs to fill a map, in time and in memory. */
import { bytesInUse, collectGarbage } from '../harness/heap.js';
import { timeOnce } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Entries, entriesOf, Model, verifyItems } from './model.js';
import { type Held, ignore } from './reads.js';
import type { Open } from './writes.js';

/** Small maps are weighed many at a time, so that the heap's own noise is lost in them. */
const LEAST_WEIGHED = 100_000;

export function loading(open: Open<Held>): Entry {
  return ({ size, budget }) => {
    const model = new Model(size);
    let subject: Held | undefined;
    return {
      run() {
        subject = undefined;
        collectGarbage();
        let total = 0;
        let loads = 0;
        do {
          // New items each time: those that an earlier load froze would be cheaper.
          const entries = model.entries();
          total += timeOnce(() => {
            subject = open(entries, ignore);
          });
          loads++;
        } while (total < budget * 1e6);
        return total / loads / size;
      },
      verify: () => verifyItems(subject?.items() ?? [], model.items()),
    };
  };
}

/**
 * The items and keys exist before the first weighing, and so are left out. The pairs that carry
 * them in do not, and so count against a contender that keeps them.
 */
function weighing(fill: (entries: Entries) => Held): Entry {
  return ({ size }) => {
    const model = new Model(size);
    const items = model.items();
    const subjects: Held[] = [];
    const refill = (): void => {
      while (subjects.length * size < LEAST_WEIGHED) {
        const subject = fill(entriesOf(items));
        // An index that is built on the first read counts too.
        subject.snapshot().get(model.key(0));
        subjects.push(subject);
      }
    };
    return {
      // Compiled code is on the heap too. Nothing is given back, or it would be weighed.
      warmUp() {
        fill(new Model(LEAST_WEIGHED / 10).entries());
      },
      run() {
        subjects.length = 0;
        const before = bytesInUse();
        refill();
        return (bytesInUse() - before) / subjects.length / size;
      },
      verify() {
        for (const subject of subjects) verifyItems(subject.items(), model.items());
      },
    };
  };
}

export function loadedMemory(open: Open<Held>): Entry {
  return weighing((entries) => open(entries, ignore));
}

/** Counts the slack that growth leaves, and whatever is kept of past writes, such as a log. */
export function grownMemory(open: Open<Held>): Entry {
  return weighing((entries) => {
    const subject = open([], ignore);
    for (const [, item] of entries) subject.set(item);
    return subject;
  });
}
