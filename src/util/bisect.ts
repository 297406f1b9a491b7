/**
 * Binary search: returns the first index that fails `isBefore`, or `size` if none does. All indexes
 * that pass must come before those that fail.
 */
export function bisect(size: number, isBefore: (index: number) => boolean): number {
  let low = 0;
  let high = size;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
