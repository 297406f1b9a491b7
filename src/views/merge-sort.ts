import type { Compare } from '../tree/states/sorted.js';

/**
 * The indexes of `keys`, in the stable order of those. `Array.prototype.sort` would have to fetch each key from
 * its row for every comparison, and calls `compare` more slowly. This reads and writes memory in sequence.
 * It reorders `keys`.
 */
export function sortedIndexes(keys: unknown[], compare: Compare): Int32Array {
  const { length } = keys;
  let [fromKeys, toKeys] = [keys, keys.slice()];
  let [from, to] = [new Int32Array(length), new Int32Array(length)];
  for (let index = 0; index < length; index++) from[index] = index;
  for (let width = 1; width < length; width *= 2) {
    for (let start = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      // Two runs that are in order already need no more comparisons.
      const isInOrder =
        middle === end || (width > 4 && compare(fromKeys[middle - 1], fromKeys[middle]) <= 0);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const isLeft =
          left < middle &&
          (right === end || isInOrder || compare(fromKeys[left], fromKeys[right]) <= 0);
        const next = isLeft ? left++ : right++;
        toKeys[at] = fromKeys[next];
        to[at] = from[next] as number;
      }
    }
    [fromKeys, toKeys, from, to] = [toKeys, fromKeys, to, from];
  }
  return from;
}
