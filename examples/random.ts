/**
 * Returns a generator of pseudo-random integers below `limit`. The sequence is the same on every
 * run.
 */
export function seededRandom(): (limit: number) => number {
  let state = 20_261_221;
  return (limit) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
}
