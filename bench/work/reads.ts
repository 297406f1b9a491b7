/** Reads of a snapshot that later writes have left behind. */
import { repeating } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Item, itemOf, Model, verifyCount, verifyItems } from './model.js';
import type { Open, Written } from './writes.js';

const LATER_WRITES = 1000;

export interface Snapshot {
  get(key: string): Item | undefined;
  values(): Iterable<Item>;
}

export interface Held extends Written {
  snapshot(): Snapshot;
}

export const ignore = (): void => {};

function holdSnapshot(open: Open<Held>, model: Model, size: number): Snapshot {
  const subject = open(model.entries(), ignore);
  const snapshot = subject.snapshot();
  for (let count = 1; count <= LATER_WRITES; count++) {
    subject.set(itemOf(model.key(model.random(size)), -count));
  }
  return snapshot;
}

export function gets(open: Open<Held>): Entry {
  return ({ size, budget }) => {
    const model = new Model(size);
    const snapshot = holdSnapshot(open, model, size);
    let found = 0;
    return {
      run: repeating(budget, {
        draw: () => model.key(model.random(size)),
        apply(keys) {
          // Looking into the item would add the same cache miss to all, and so flatter the slower.
          let hits = 0;
          for (const key of keys) if (snapshot.get(key) !== undefined) hits++;
          found = hits;
        },
        check: (keys) => verifyCount('keys found', found, keys.length),
      }),
      verify() {
        const expected = model.items();
        verifyItems(
          expected.map(({ id }) => snapshot.get(id)),
          expected,
        );
      },
    };
  };
}

function countOpen(items: Iterable<Item>): number {
  let open = 0;
  for (const item of items) if (item.isOpen) open++;
  return open;
}

export function iteration(open: Open<Held>): Entry {
  return ({ size, budget }) => {
    const model = new Model(size);
    const snapshot = holdSnapshot(open, model, size);
    const expected = model.items().filter(({ isOpen }) => isOpen).length;
    const pass = repeating(budget, {
      draw: () => ({ open: 0 }),
      apply(passes) {
        for (const one of passes) one.open = countOpen(snapshot.values());
      },
      check(passes) {
        for (const one of passes) verifyCount('open items', one.open, expected);
      },
    });
    return {
      run: async () => (await pass()) / size,
      verify: () => verifyItems(snapshot.values(), model.items()),
    };
  };
}
