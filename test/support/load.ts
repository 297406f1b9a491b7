/** Sizes for the tests of heavy loads. CI sets LONG, and so runs them in full. */
const isLong = Boolean(process.env.LONG);

/** Even the smaller size must be too many to spread into a call's arguments. */
export const MANY_ITEMS = isLong ? 500_000 : 150_000;

/** Even the smaller size must exceed `WINDOW`, so that a replica has to hold some sends back. */
export const MANY_SENDS = isLong ? 10_000 : 2_000;
