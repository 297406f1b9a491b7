/** Writes to random keys that are already there. */
import assert from 'node:assert';
import { repeating } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Entries, type Item, itemOf, Model, verifyCount, verifyItems } from './model.js';

export const PAGE = 50;
const WATCHERS = 10_000;

export interface Written {
  set(item: Item): unknown;
  /** Waits for what a batch of writes has left to do. It is timed. */
  settle?(): Promise<unknown> | undefined;
  /** In order, and from the state that the subscriber was last handed, if it is handed one. */
  items(): Iterable<Item>;
  close?(): Promise<unknown>;
}

/** Loads what it is given, and subscribes `notify`. */
export type Open<T, Initial = Entries> = (initial: Initial, notify: () => void) => T;

interface Tally {
  writes: number;
  notices: number;
}

interface Rules {
  /** Draws the index of the entry to write. By default, any. */
  readonly pick?: (model: Model, size: number) => number;
  readonly verify: (subject: Written, model: Model, tally: Tally) => unknown;
}

function writing(open: Open<Written | Promise<Written>>, { pick, verify }: Rules): Entry {
  return async ({ size, budget }) => {
    const model = new Model(size);
    const tally: Tally = { writes: 0, notices: 0 };
    const subject = await open(model.entries(), () => {
      tally.notices++;
    });
    tally.notices = 0;
    return {
      run: repeating(budget, {
        draw() {
          tally.writes++;
          return model.change(pick ? pick(model, size) : model.random(size));
        },
        apply(items) {
          for (const item of items) subject.set(item);
          return subject.settle?.();
        },
      }),
      async verify() {
        try {
          await verify(subject, model, tally);
        } finally {
          await subject.close?.();
        }
      },
    };
  };
}

function verifyEveryWrite(subject: Written, model: Model, tally: Tally): void {
  verifyItems(subject.items(), model.items());
  verifyCount('notifications', tally.notices, tally.writes);
}

export function keyedWrites(open: Open<Written | Promise<Written>>): Entry {
  return writing(open, { verify: verifyEveryWrite });
}

export function lowestOf(items: readonly Item[]): Item[] {
  return [...items].sort((a, b) => a.score - b.score).slice(0, PAGE);
}

export function pageOf(items: readonly Item[]): Item[] {
  return lowestOf(items.filter(({ isOpen }) => isOpen));
}

/** The subscriber is to the `PAGE` open items of lowest score, and `items` gives those. */
export function viewedWrites(open: Open<Written | Promise<Written>>): Entry {
  return writing(open, {
    async verify(subject, model, tally) {
      verifyItems(subject.items(), pageOf(model.items()));
      // In a large map, every random write may have missed the page. This one cannot.
      const first = itemOf(model.key(0), -2);
      tally.notices = 0;
      subject.set(first);
      await subject.settle?.();
      verifyItems(subject.items(), pageOf([first, ...model.items().slice(1)]));
      assert(tally.notices > 0, 'the subscriber did not hear of a new first item');
    },
  });
}

const strideOf = (size: number): number => Math.max(1, Math.floor(size / WATCHERS));

/** Spread over the map. Of a small one, some lie past the end, and so watch absent keys. */
export function watchedIndexes(size: number): number[] {
  return Array.from({ length: WATCHERS }, (_, watcher) => watcher * strideOf(size));
}

/** Every write is to one of `watchedIndexes`, so it has one subscriber at any size. */
export function watchedWrites(open: Open<Written>): Entry {
  return writing(open, {
    pick: (model, size) => model.random(Math.min(size, WATCHERS)) * strideOf(size),
    verify: verifyEveryWrite,
  });
}
