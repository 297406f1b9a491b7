/**
 * Keeps the latest result of each row, size and contender in a file, so that rows can be run apart.
 */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { attempt } from '../../examples/input.js';
import type { Outcome } from '../harness/runner.js';
import type { ContenderId } from '../rows.js';
import { samplesText, type Unit } from './figures.js';

export interface Result {
  readonly row: string;
  readonly size: number;
  readonly contender: ContenderId;
  readonly outcome: Outcome;
  /** This is the same for contenders that took turns with each other. */
  readonly startedAt: string;
  readonly machine: string;
  readonly version: string | undefined;
}

export function findResult(
  results: readonly Result[],
  row: string,
  size: number,
  contender: ContenderId,
): Result | undefined {
  return results.find((one) => one.row === row && one.size === size && one.contender === contender);
}

/** Returns the figure, or why there is none. */
export function outcomeText(outcome: Outcome | undefined, unit: Unit): string {
  if (outcome?.status === 'verified') return samplesText(outcome.samples, unit);
  return outcome?.status ?? 'not run';
}

export function loadResults(path: string): Result[] {
  if (!existsSync(path)) return [];
  return attempt(`${path} is damaged; delete it`, () => JSON.parse(readFileSync(path, 'utf8')));
}

/** Adds `fresh` to the file, in place of earlier results for the same row, size and contender. */
export function saveResults(path: string, fresh: readonly Result[]): void {
  const kept = loadResults(path).filter(
    ({ row, size, contender }) => !findResult(fresh, row, size, contender),
  );
  writeFileSync(path, JSON.stringify([...kept, ...fresh], undefined, 2));
}
