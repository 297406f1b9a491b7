/** Adds an item and takes one, so that the queue keeps its size. A sample is for the two. */
import { seededRandom } from '../../examples/random.js';
import { repeating } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Item, itemOf, keyOf, verifyCount, verifyItems } from './model.js';
import type { Open } from './writes.js';

export interface Queue {
  push(item: Item): unknown;
  take(): Item | undefined;
  items(): Iterable<Item>;
}

/** The model: the lowest score first, and ties by arrival. Scores are whole, and close together. */
class Buckets {
  readonly #serials = new Map<number, number[]>();
  #lowest = 0;

  push(serial: number, score: number): void {
    this.#serials.set(score, [...(this.#serials.get(score) ?? []), serial]);
    this.#lowest = Math.min(this.#lowest, score);
  }

  take(): Item {
    while (!this.#serials.has(this.#lowest)) this.#lowest++;
    const serials = this.#serials.get(this.#lowest) as number[];
    if (serials.length === 1) this.#serials.delete(this.#lowest);
    return itemOf(keyOf(serials.shift() as number), this.#lowest);
  }
}

interface Turn {
  readonly pushed: Item;
  readonly expected: Item;
  taken: Item | undefined;
}

/** An item's score is its serial number, plus a random delay of up to `spread` times the size. */
function cycling(open: Open<Queue, Item[]>, spread: number): Entry {
  return ({ size, budget }) => {
    const random = seededRandom();
    const model = new Buckets();
    let serial = 0;
    const arrive = (): Item => {
      const score = serial + random(spread * size + 1);
      model.push(serial, score);
      return itemOf(keyOf(serial++), score);
    };
    let notices = 0;
    const queue = open(Array.from({ length: size }, arrive), () => {
      notices++;
    });
    notices = 0;
    return {
      run: repeating<Turn>(budget, {
        draw: () => ({ pushed: arrive(), expected: model.take(), taken: undefined }),
        apply(turns) {
          for (const turn of turns) {
            queue.push(turn.pushed);
            turn.taken = queue.take();
          }
        },
        check(turns) {
          const expected = turns.map((turn) => turn.expected);
          verifyItems(
            turns.map(({ taken }) => taken),
            expected,
          );
        },
      }),
      verify() {
        const expected = Array.from({ length: size }, () => model.take());
        verifyItems(queue.items(), expected);
        verifyCount('notifications', notices, 2 * (serial - size));
      },
    };
  };
}

export const queueing = (open: Open<Queue, Item[]>): Entry => cycling(open, 0);

/** Scores rise as time does in a scheduler. Flat ones would soon make every new item the least. */
export const scheduling = (open: Open<Queue, Item[]>): Entry => cycling(open, 2);
