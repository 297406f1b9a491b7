/** Formats numbers and samples for people. */

export type Unit = 'ns' | 'bytes' | 'count';

const SCALES = { ns: ['ns', 'µs', 'ms', 's'], bytes: ['B', 'KB', 'MB', 'GB'] } as const;

/** Rounds to a whole number, with commas. */
export const count = (amount: number): string => Math.round(amount).toLocaleString('en-US');

export const threeDigits = (amount: number): string =>
  amount.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export function median(samples: readonly number[]): number {
  const sorted = [...samples].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** Returns the scale that suits `amount`: a function that formats numbers in it, and its suffix. */
function scaleFor(amount: number, unit: Unit): [(value: number) => string, string] {
  if (unit === 'count') return [count, ''];
  const rounded = Math.max(1, Number(amount.toPrecision(3)));
  const power = Math.min(3, Math.floor(Math.log10(rounded) / 3));
  return [(value) => threeDigits(value / 1000 ** power), ` ${SCALES[unit][power]}`];
}

/** Returns the median, and the range in the same scale unless it has no width: "1.5 µs (0.8–9)". */
export function samplesText(samples: readonly number[], unit: Unit): string {
  const middle = median(samples);
  const [format, suffix] = scaleFor(middle, unit);
  const [least, most] = [format(Math.min(...samples)), format(Math.max(...samples))];
  return format(middle) + suffix + (least === most ? '' : ` (${least}–${most})`);
}
