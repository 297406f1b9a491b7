/**
 * Finds the fewest moves that reorder a list, so that a sort or a replacement records few changes.
 */

import { bisect } from '../util/bisect.js';

interface Move {
  readonly origin: number;
  readonly from: number;
  readonly to: number;
}

/**
 * Returns the fewest moves that put some items in the order of `origins`, in O(n log n). Each
 * origin is a distinct number below `limit`, and the items start in ascending order of origin.
 *
 * The items of a longest ascending subsequence stay where they are. Each other item moves to just
 * after the item that should precede it. To find indexes, items are counted in buckets: each starts
 * in its origin's bucket, and a moved item joins the bucket of the last item that stayed.
 */
export function fewestMoves(origins: readonly number[], limit: number): Move[] {
  const staying = longestAscending(origins);
  const counts = new FenwickTree(limit + 1);
  // Bucket 0 takes the items that move ahead of all that stay.
  const bucketOf = (origin: number): number => origin + 1;
  for (const origin of origins) counts.add(bucketOf(origin), 1);

  const moves: Move[] = [];
  let anchor = 0;
  origins.forEach((origin, position) => {
    if (staying[position]) {
      anchor = bucketOf(origin);
      return;
    }
    counts.add(bucketOf(origin), -1);
    moves.push({ origin, from: counts.upTo(bucketOf(origin)), to: counts.upTo(anchor) });
    counts.add(anchor, 1);
  });
  return moves;
}

/**
 * Returns a flag for each position, which is 1 if it is part of one longest ascending subsequence.
 */
export function longestAscending(values: readonly number[]): Uint8Array {
  /**
   * For each length, the last position of the subsequence of that length that ends in the lowest
   * value.
   */
  const ends: number[] = [];
  const predecessors = new Int32Array(values.length);
  values.forEach((value, position) => {
    const length = bisect(ends.length, (at) => (values[ends[at] as number] as number) < value);
    predecessors[position] = length > 0 ? (ends[length - 1] as number) : -1;
    ends[length] = position;
  });
  const flags = new Uint8Array(values.length);
  for (let at = ends.at(-1) ?? -1; at >= 0; at = predecessors[at] as number) flags[at] = 1;
  return flags;
}

/** A count for each bucket, with prefix sums in O(log n). */
class FenwickTree {
  readonly #sums: Int32Array;

  constructor(buckets: number) {
    this.#sums = new Int32Array(buckets + 1);
  }

  add(bucket: number, amount: number): void {
    for (let node = bucket + 1; node < this.#sums.length; node += node & -node) {
      this.#sums[node] = (this.#sums[node] as number) + amount;
    }
  }

  /** The total of the buckets from 0 to `bucket`, inclusive. */
  upTo(bucket: number): number {
    let total = 0;
    for (let node = bucket + 1; node > 0; node -= node & -node) total += this.#sums[node] as number;
    return total;
  }
}
