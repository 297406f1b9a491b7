import type { ContenderId } from '../contenders.js';
import { type Result, resultOf } from '../harness/results.js';
import { type Complexity, type Goal, HEADLINE_SIZE, type Row } from '../row.js';
import { summaryOf, times } from './figures.js';

/** tidelog beside one peer. */
export interface Comparison {
  readonly row: Row;
  readonly peer: ContenderId;
  readonly ours: Result | undefined;
  readonly theirs: Result | undefined;
  /** The peer's median over tidelog's: above 1, tidelog wins. */
  readonly advantage: number | undefined;
}

export function compare(
  row: Row,
  peer: ContenderId,
  results: readonly Result[],
  size: number = row.sizes ? HEADLINE_SIZE : 0,
): Comparison {
  const [ours, theirs] = (['tidelog', peer] as const).map((id) =>
    resultOf(results, row.id, size, id),
  );
  const [our, their] = [summaryOf(ours?.outcome), summaryOf(theirs?.outcome)];
  return { row, peer, ours, theirs, advantage: our && their && their.median / our.median };
}

export function comparisonsOf(row: Row, results: readonly Result[]): Comparison[] {
  return row.contenders.filter((id) => id !== 'tidelog').map((id) => compare(row, id, results));
}

export function advantageText({ row, advantage }: Comparison): string {
  if (advantage === undefined) return '';
  if (times(Math.max(advantage, 1 / advantage)) === times(1)) return 'level';
  const [better, worse] = row.unit === 'ns' ? ['faster', 'slower'] : ['smaller', 'larger'];
  return advantage >= 1 ? `${times(advantage)} ${better}` : `${times(1 / advantage)} ${worse}`;
}

/** Gives `undefined` if a result that it needs is missing. */
export function reaches(
  comparison: Comparison,
  kind: Goal['kind'],
  mark: number,
): boolean | undefined {
  const { ours, advantage } = comparison;
  if (kind === 'ceiling') {
    const summary = summaryOf(ours?.outcome);
    return summary && summary.median <= mark;
  }
  if (advantage === undefined) return undefined;
  return kind === 'speed-up' ? advantage >= mark : 1 / advantage <= mark;
}

/** The factor by which a cost of that complexity grows from one size to another. */
export function allowedGrowth(complexity: Complexity, from: number, to: number): number {
  return complexity === 'O(1)' ? 1 : Math.log(to) / Math.log(from);
}
