import { CONTENDERS } from '../contenders.js';
import type { Result } from '../harness/results.js';
import { count } from './figures.js';

const distinct = (texts: readonly string[]): string[] => [...new Set(texts)];

export function machinesOf(results: readonly Result[]): string {
  return distinct(results.map(({ machine }) => machine)).join('; ');
}

/** Paragraphs that say where the figures come from, and why any are missing. */
export function notesOn(results: readonly Result[]): string[] {
  const runs: number[] = [];
  const failures: string[] = [];
  for (const { row, size, contender, outcome } of results) {
    if (outcome.status === 'verified') {
      if (outcome.samples.length > 1) runs.push(outcome.samples.length);
      continue;
    }
    const place = size ? `\`${row}\` at ${count(size)}` : `\`${row}\``;
    failures.push(`- ${CONTENDERS[contender].label}, ${place}: ${outcome.reason.split('\n')[0]}`);
  }
  const versions = results.flatMap(({ contender, version }) =>
    version ? `${CONTENDERS[contender].label} ${version}` : [],
  );
  const lengths = distinct(runs.map(count)).join(' or ');
  const medians = `Figures are medians of ${lengths} runs, with the least and the most in brackets.`;
  return [
    [
      ...(runs.length > 0 ? [medians] : []),
      `${machinesOf(results)}.`,
      distinct(versions).join(', '),
    ].join('\n'),
    ...(failures.length > 0 ? [failures.join('\n')] : []),
  ];
}
