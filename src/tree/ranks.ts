/**
 * Order maintenance. Each entry of a sequence has a rank, a number that ascends along the sequence,
 * so that an entry can be found by binary search although its index keeps changing.
 */

/**
 * The new ranks `first`, `first + step`, … for the existing entries from `start` to `end`, together
 * with the entries that are inserted among them.
 */
interface Ranking {
  readonly start: number;
  readonly end: number;
  readonly first: number;
  readonly step: number;
}

/** The smallest step, as a fraction of a rank, that is safely above a double's rounding error. */
const PRECISION = 2 ** -50;

/**
 * Chooses ranks for `added` entries that are to be inserted at `index`.
 *
 * If the neighbours' ranks are too close together, a range around them is renumbered, and that
 * range doubles until it has room. Wider ranges must get wider gaps, so an insertion renumbers
 * O(log n) entries, amortised. At either end of the sequence there is always room.
 */
export function findRanking(
  index: number,
  added: number,
  size: number,
  rankAt: (index: number) => number,
): Ranking {
  for (let reach = 0; ; reach = reach * 2 || 1) {
    const start = Math.max(0, index - reach);
    const end = Math.min(size, index + reach);
    const count = end - start + added;
    const low = start > 0 ? rankAt(start - 1) : -1;
    if (end === size) return { start, end, first: Math.floor(low) + 1, step: 1 };
    const high = rankAt(end);
    if (start === 0) return { start, end, first: Math.ceil(high) - count, step: 1 };
    const step = (high - low) / (count + 1);
    if (step >= count * PRECISION * Math.max(1, Math.abs(low), Math.abs(high))) {
      return { start, end, first: low + step, step };
    }
  }
}
