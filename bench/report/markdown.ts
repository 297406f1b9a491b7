import { CONTENDERS, type ContenderId } from '../contenders.js';
import { type Result, resultOf } from '../harness/results.js';
import { type Goal, HEADLINE_SIZE, type Row } from '../row.js';
import { advantageText, allowedGrowth, type Comparison, compare, reaches } from './comparison.js';
import { amountText, count, outcomeText, summaryOf, times } from './figures.js';
import { notesOn } from './notes.js';

/** Growth that is this close to what is allowed is put down to noise. */
const TOLERANCE = 1.05;

function table(head: readonly string[], lines: readonly (readonly string[])[]): string[] {
  if (lines.length === 0) return [];
  const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;
  return [[line(head), `|${'---|'.repeat(head.length)}`, ...lines.map(line)].join('\n')];
}

function ratioCell(comparison: Comparison): string {
  const text = advantageText(comparison);
  const isInterleaved = comparison.ours?.startedAt === comparison.theirs?.startedAt;
  return text && !isInterleaved ? `${text} (run apart)` : text;
}

function goalCell(comparison: Comparison, kind: Goal['kind'], mark: number): string {
  const wanted = {
    'speed-up': `${times(mark)} as fast`,
    multiple: `at most ${times(mark)}`,
    ceiling: `at most ${amountText(mark, comparison.row.unit)}`,
  }[kind];
  const isMet = reaches(comparison, kind, mark);
  return isMet === undefined ? wanted : `${wanted}: ${isMet ? 'met' : '**not met**'}`;
}

function headline(row: Row, goal: Goal, results: readonly Result[]): string[] {
  const { peer, kind, size, needed, aim } = goal;
  const comparison = compare(row, peer, results, size);
  return [
    row.sizes ? `${row.title}, ${count(size ?? HEADLINE_SIZE)} entries` : row.title,
    outcomeText(comparison.ours?.outcome, row.unit),
    `${CONTENDERS[peer].label}: ${outcomeText(comparison.theirs?.outcome, row.unit)}`,
    ratioCell(comparison),
    goalCell(comparison, kind, needed),
    aim === undefined ? '' : goalCell(comparison, kind, aim),
  ];
}

/** From the headline size to ten times that. It is "over" only if the spreads cannot explain it. */
function growthCell(row: Row, id: ContenderId, results: readonly Result[]): string {
  const [from, to] = [HEADLINE_SIZE, 10 * HEADLINE_SIZE] as const;
  const [small, large] = [from, to].map((n) =>
    summaryOf(resultOf(results, row.id, n, id)?.outcome),
  );
  if (!small || !large) return '';
  const growth = times(large.median / small.median);
  if (id !== 'tidelog' || !row.complexity) return growth;
  const allowed = allowedGrowth(row.complexity, from, to);
  const verdict = large.least / small.most > allowed * TOLERANCE ? '**over**' : 'within';
  return `${growth}: ${verdict} the ${times(allowed)} of ${row.complexity}`;
}

function details(rows: readonly Row[], results: readonly Result[], sizes: number[]): string[][] {
  return rows.flatMap((row) =>
    row.contenders.map((id, index) => [
      index === 0 ? row.title : '',
      CONTENDERS[id].label,
      ...sizes.map((size) => {
        const outcome = resultOf(results, row.id, size, id)?.outcome;
        return outcome || (row.sizes ?? [0]).includes(size) ? outcomeText(outcome, row.unit) : '';
      }),
      id === 'tidelog' ? '' : ratioCell(compare(row, id, results)),
      ...(row.sizes ? [growthCell(row, id, results)] : []),
    ]),
  );
}

export function markdownOf(rows: readonly Row[], all: readonly Result[]): string {
  const results = all.filter((result) => rows.some(({ id }) => id === result.row));
  if (results.length === 0) return 'These rows have no results yet.';
  const sizes = [...new Set(results.map(({ size }) => size))].filter(Boolean).sort((a, b) => a - b);
  const sized = rows.filter((row) => row.sizes);
  const others = rows.filter((row) => !row.sizes && (!row.goals || row.contenders.length > 2));
  const atHeadline = `At ${count(HEADLINE_SIZE)}, tidelog is`;
  const growth = `From ${count(HEADLINE_SIZE)} to ten times that`;
  return [
    ...table(
      ['Work', 'tidelog', 'Against', 'tidelog is', 'Needed', 'Aim'],
      rows.flatMap((row) => (row.goals ?? []).map((goal) => headline(row, goal, results))),
    ),
    ...table(
      ['Work', 'Library', ...sizes.map(count), atHeadline, growth],
      details(sized, results, sizes),
    ),
    ...table(['Work', 'Library', 'Result', 'tidelog is'], details(others, results, [0])),
    ...notesOn(results),
  ].join('\n\n');
}
