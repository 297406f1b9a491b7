/** The data that all workloads use, and the checks that a contender really did the work. */
import assert from 'node:assert';
import { seededRandom } from '../../examples/random.js';

export type Item = { id: string; score: number; isOpen: boolean };

export type Entries = [key: string, item: Item][];

/** Creates a contender's collection from `initial`, and subscribes `notify` to it. */
export type Open<Subject, Initial = Entries> = (initial: Initial, notify: () => void) => Subject;

export const ignore = (): void => {};

/** Keys are distinct, in no order, and short enough that V8 stores them as flat strings. */
export function keyOf(index: number): string {
  return `id_${(Math.imul(index, 0x9e3779b1) >>> 0).toString(16).padStart(8, '0')}`;
}

export function itemOf(id: string, score: number): Item {
  return { id, score, isOpen: score % 2 === 0 };
}

export const entriesOf = (items: readonly Item[]): Entries => items.map((item) => [item.id, item]);
export const itemsOf = (entries: Entries): Item[] => entries.map(([, item]) => item);

/** What a map should hold. Each call creates new items, so it shares none with a contender. */
export class Model {
  readonly size: number;
  readonly random: (limit: number) => number = seededRandom();
  readonly #keys: string[];
  readonly #scores: Int32Array;

  constructor(size: number) {
    this.size = size;
    this.#keys = Array.from({ length: size }, (_, index) => keyOf(index));
    this.#scores = Int32Array.from(this.#keys, () => this.#newScore());
  }

  key(index: number): string {
    return this.#keys[index] as string;
  }

  item(index: number): Item {
    return itemOf(this.key(index), this.#scores[index] as number);
  }

  items(): Item[] {
    return this.#keys.map((_, index) => this.item(index));
  }

  entries(): Entries {
    return entriesOf(this.items());
  }

  /** Gives an entry a new score, and returns the item to write. The default is a random entry. */
  change(index: number = this.random(this.size)): Item {
    this.#scores[index] = this.#newScore();
    return this.item(index);
  }

  /**
   * A score is the generator's whole state, which does not repeat. So no write is a no-op or a tie.
   */
  #newScore(): number {
    return this.random(2 ** 31);
  }
}

/** Counts the calls of a subscriber. */
export class Notifications {
  count = 0;

  readonly notify = (): void => {
    this.count++;
  };

  /** Call this after subscribing, because some libraries deliver their first state at once. */
  reset(): void {
    this.count = 0;
  }

  verify(expected: number): void {
    verifyCount('notifications', this.count, expected);
  }
}

/** Subscribes to a source that emits at once, and returns a function that reads its last value. */
export function latest<T>(
  source: { subscribe(listener: (state: T) => void): unknown },
  notify: () => void = ignore,
): () => T {
  let shown: T;
  source.subscribe((state) => {
    shown = state;
    notify();
  });
  return () => shown;
}

export function verifyItems(actual: Iterable<Item | undefined>, expected: readonly Item[]): void {
  let index = 0;
  for (const item of actual) {
    const wanted = expected[index];
    if (
      item?.id !== wanted?.id ||
      item?.score !== wanted?.score ||
      item?.isOpen !== wanted?.isOpen
    ) {
      assert.fail(`item ${index} is ${JSON.stringify(item)}, not ${JSON.stringify(wanted)}`);
    }
    index++;
  }
  verifyCount('items', index, expected.length);
}

export function verifyCount(what: string, actual: number, expected: number): void {
  assert(actual === expected, `${what}: ${actual} where ${expected} were expected`);
}
