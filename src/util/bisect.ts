/** Counts the leading indexes that pass `isBefore`, in O(log size) calls. No later one may pass. */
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
