import assert from 'node:assert';
import { seededRandom } from '../../examples/random.js';

export type Item = { id: string; score: number; isOpen: boolean };

/** Distinct for each index, in no order, and short enough that V8 stores it flat. */
export function keyOf(index: number): string {
  return `id_${(Math.imul(index, 0x9e3779b1) >>> 0).toString(16).padStart(8, '0')}`;
}

export function itemOf(id: string, score: number): Item {
  return { id, score, isOpen: score % 2 === 0 };
}

export type Entries = [key: string, item: Item][];

export const entriesOf = (items: readonly Item[]): Entries => items.map((item) => [item.id, item]);
export const itemsOf = (entries: Entries): Item[] => entries.map(([, item]) => item);

/** What a keyed collection should hold. It shares no item with a contender. */
export class Model {
  readonly random: (limit: number) => number = seededRandom();
  readonly #keys: string[];
  readonly #scores: Int32Array;

  constructor(size: number) {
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

  /** Gives an entry a new score, and gives the item to write. */
  change(index: number): Item {
    this.#scores[index] = this.#newScore();
    return this.item(index);
  }

  /** The generator's whole state, which does not repeat: no write is a no-op, and no sort ties. */
  #newScore(): number {
    return this.random(2 ** 31);
  }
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
