/**
 * Adds an item to a queue and takes one, so that it keeps its size. A sample is the time for both.
 */
import { seededRandom } from '../../examples/random.js';
import { type Benchmark, repeatInBatches } from '../harness/trial.js';
import { type Item, itemOf, keyOf, Notifications, type Open, verifyItems } from './model.js';

export interface Queue {
  push(item: Item): unknown;
  take(): Item | undefined;
  items(): Iterable<Item>;
}

/**
 * Takes the lowest score first, and ties in order of arrival. Scores must be close whole numbers.
 */
class QueueModel {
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

interface Cycle {
  readonly pushed: Item;
  readonly expected: Item;
  taken: Item | undefined;
}

/** An item's score is its serial number, plus a random delay of up to `spread` times the size. */
function pushAndTake(open: Open<Queue, Item[]>, spread: number): Benchmark {
  return ({ size, budget }) => {
    const random = seededRandom();
    const model = new QueueModel();
    let serial = 0;
    const arrive = (): Item => {
      const score = serial + random(spread * size + 1);
      model.push(serial, score);
      return itemOf(keyOf(serial++), score);
    };
    const notifications = new Notifications();
    const queue = open(Array.from({ length: size }, arrive), notifications.notify);
    notifications.reset();
    return {
      run: repeatInBatches<Cycle>(budget, {
        next: () => ({ pushed: arrive(), expected: model.take(), taken: undefined }),
        apply(cycles) {
          for (const cycle of cycles) {
            queue.push(cycle.pushed);
            cycle.taken = queue.take();
          }
        },
        check(cycles) {
          const expected = cycles.map((cycle) => cycle.expected);
          verifyItems(
            cycles.map(({ taken }) => taken),
            expected,
          );
        },
      }),
      verify() {
        const expected = Array.from({ length: size }, () => model.take());
        verifyItems(queue.items(), expected);
        notifications.verify(2 * (serial - size));
      },
    };
  };
}

/** Scores rise with arrival, so the model is first in, first out. */
export const fifoCycles = (open: Open<Queue, Item[]>): Benchmark => pushAndTake(open, 0);

/**
 * Scores drift upward, as the due times in a scheduler do. With a fixed range, the queue would fill
 * with high scores, and each new item would be taken at once.
 */
export const priorityCycles = (open: Open<Queue, Item[]>): Benchmark => pushAndTake(open, 2);
