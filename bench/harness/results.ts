/** Keeps the latest result of each row, size and contender between runs. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { attempt } from '../../examples/input.js';
import type { ContenderId } from '../contenders.js';
import type { Outcome } from './contest.js';

export interface Result {
  readonly row: string;
  readonly size: number;
  readonly contender: ContenderId;
  readonly outcome: Outcome;
  /** Equal for results whose runs were interleaved. */
  readonly startedAt: string;
  readonly machine: string;
  readonly version: string | undefined;
}

export function resultOf(
  results: readonly Result[],
  row: string,
  size: number,
  contender: ContenderId,
): Result | undefined {
  return results.find((one) => one.row === row && one.size === size && one.contender === contender);
}

export function merged(old: readonly Result[], fresh: readonly Result[]): Result[] {
  const kept = old.filter(({ row, size, contender }) => !resultOf(fresh, row, size, contender));
  return [...kept, ...fresh];
}

export function loadResults(path: string): Result[] {
  if (!existsSync(path)) return [];
  return attempt(`${path} is damaged; delete it`, () => JSON.parse(readFileSync(path, 'utf8')));
}

export function saveResults(path: string, fresh: readonly Result[]): void {
  writeFileSync(path, JSON.stringify(merged(loadResults(path), fresh), undefined, 2));
}
