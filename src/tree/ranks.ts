/** New ranks for the entries from `start` to `end`, with those to be inserted in their midst. */
export interface Ranking {
  readonly start: number;
  readonly end: number;
  readonly first: number;
  readonly step: number;
}

/** Relative to a rank, the least step that is safely above the rounding error of a double. */
const PRECISION = 2 ** -50;

/**
 * Finds ascending numbers for `added` entries that are to be inserted at `index`.
 *
 * If the neighbours' ranks are too close, a range around them is renumbered, doubling until it has room.
 * Wider ranges must get wider gaps, so an insertion renumbers O(log n) entries, amortised. At either end
 * of the sequence there is always room.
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
