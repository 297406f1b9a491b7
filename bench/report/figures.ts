/** Sums up samples, and writes numbers for people. */
import type { Outcome } from '../harness/contest.js';
import type { Unit } from '../row.js';

export interface Summary {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

const SCALES: Readonly<Record<Unit, readonly string[]>> = {
  ns: ['ns', 'µs', 'ms', 's'],
  bytes: ['B', 'KB', 'MB', 'GB'],
};

export const count = (amount: number): string => Math.round(amount).toLocaleString('en-US');

const digits = (amount: number): string =>
  amount.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export const times = (ratio: number): string => `${digits(ratio)}×`;

export function median(samples: readonly number[]): number {
  const sorted = [...samples].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

export function summaryOf(outcome: Outcome | undefined): Summary | undefined {
  if (outcome?.status !== 'verified') return undefined;
  const { samples } = outcome;
  return { median: median(samples), least: Math.min(...samples), most: Math.max(...samples) };
}

/** The amount in the unit that suits it, and the range in the same unit unless it has no width. */
export function amountText(amount: number, unit: Unit, range: readonly number[] = []): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, amount)) / 3));
  const scaled = (value: number): string => digits(value / 1000 ** power);
  const ends = [...new Set(range.map(scaled))];
  const spread = ends.length > 1 ? ` (${ends.join(' to ')})` : '';
  return `${scaled(amount)} ${SCALES[unit][power]}${spread}`;
}

export function outcomeText(outcome: Outcome | undefined, unit: Unit): string {
  const summary = summaryOf(outcome);
  if (!summary) return outcome?.status ?? 'not run';
  return amountText(summary.median, unit, [summary.least, summary.most]);
}
