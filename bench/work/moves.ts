/** Moves random entries to and fro between two maps, which start with half of them each. */
import { repeating } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Entries, entriesOf, type Item, Model, verifyCount, verifyItems } from './model.js';
import type { Open } from './writes.js';

export type Side = 0 | 1;

export interface Pair {
  move(key: string, from: Side): void;
  items(side: Side): Iterable<Item>;
}

/** `open` subscribes `notify` to both maps. */
export function moving(open: Open<Pair, [Entries, Entries]>): Entry {
  return ({ size, budget }) => {
    const model = new Model(size);
    const indexes = Array.from({ length: size }, (_, index) => index);
    const sides = indexes.map((index) => (index % 2) as Side);
    const arrivals = [...indexes];
    const expectedOn = (side: Side): Item[] =>
      indexes
        .filter((index) => sides[index] === side)
        .sort((a, b) => (arrivals[a] as number) - (arrivals[b] as number))
        .map((index) => model.item(index));

    let moves = 0;
    let notices = 0;
    const pair = open([entriesOf(expectedOn(0)), entriesOf(expectedOn(1))], () => {
      notices++;
    });
    notices = 0;
    return {
      run: repeating(budget, {
        draw() {
          const index = model.random(size);
          const from = sides[index] as Side;
          sides[index] = from === 0 ? 1 : 0;
          arrivals[index] = size + moves++;
          return { key: model.key(index), from };
        },
        apply(inputs) {
          for (const { key, from } of inputs) pair.move(key, from);
        },
      }),
      verify() {
        for (const side of [0, 1] as const) verifyItems(pair.items(side), expectedOn(side));
        verifyCount('notifications', notices, 2 * moves);
      },
    };
  };
}
