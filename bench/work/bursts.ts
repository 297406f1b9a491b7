/** Writes in bursts, to a store that saves or confirms them afterwards. */
import type { Entry } from '../harness/trial.js';
import { type Entries, type Item, Model, verifyCount, verifyItems } from './model.js';

const BURST = 100;
/** A run lasts this many budgets, flushes included, since the calls are a small part of it. */
const BUDGETS_A_RUN = 4;

export interface Flushed {
  set(item: Item): unknown;
  flush(): Promise<unknown>;
  items(): Iterable<Item>;
  /** Closes it, and gives the items that reached the file or the writer. */
  finish(): Promise<Iterable<Item>>;
}

export type OpenFlushed = (initial: Entries, notify: () => void) => Promise<Flushed>;

/** Times either the calls alone, or all until the flush after them has resolved. */
export function bursts(open: OpenFlushed, timed: 'calls' | 'calls and flush'): Entry {
  return async ({ size, budget }) => {
    const model = new Model(size);
    let notices = 0;
    const subject = await open(model.entries(), () => {
      notices++;
    });
    let writes = 0;
    notices = 0;
    return {
      async run() {
        const end = performance.now() + budget * BUDGETS_A_RUN;
        let total = 0;
        let count = 0;
        do {
          const items = Array.from({ length: BURST }, () => model.change(model.random(size)));
          const start = performance.now();
          for (const item of items) subject.set(item);
          const returned = performance.now();
          await subject.flush();
          total += (timed === 'calls' ? returned : performance.now()) - start;
          count += BURST;
        } while (performance.now() < end);
        writes += count;
        return (total * 1e6) / count;
      },
      async verify() {
        const shown = [...subject.items()];
        verifyItems(await subject.finish(), model.items());
        verifyItems(shown, model.items());
        verifyCount('notifications', notices, writes);
      },
    };
  };
}
