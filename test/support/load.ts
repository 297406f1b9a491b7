/** Sizes for the tests of heavy loads. CI sets LONG, and so runs them in full. */
const isLong = Boolean(process.env.LONG);

/** Either is more than a call can take as spread arguments. */
export const MANY_ITEMS = isLong ? 500_000 : 150_000;

export const MANY_SENDS = isLong ? 10_000 : 2_000;
