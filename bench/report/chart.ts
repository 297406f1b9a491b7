/** Draws a bar for each comparison, from level to tidelog's advantage, on a logarithmic axis. */
import { CONTENDERS } from '../contenders.js';
import type { Result } from '../harness/results.js';
import { HEADLINE_SIZE, type Unit } from '../row.js';
import { advantageText, type Comparison } from './comparison.js';
import { amountText, count, outcomeText, summaryOf } from './figures.js';
import { machinesOf } from './notes.js';

const WIDTH = 880;
const MARGIN = 20;
const LINE = 20;
const TOP = 88;
const PLOT = { left: 400, right: 750 };

// It paints its own background, since a page's theme need not be the one that the query sees.
const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1c2128 }
  .strong { font-weight: 600 } .soft { fill: #57606a } .end { text-anchor: end }
  .card { fill: #fff; stroke: #d0d7de } line { stroke: #8c959f }
  .win { fill: #1f6fd0 } .loss { fill: #c9570b }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 } .soft { fill: #9ea7b3 } .card { fill: #151b23; stroke: #3d444d }
    .win { fill: #58a6ff } .loss { fill: #f0883e }
  }`;

function text(x: number, y: number, content: string, classes = ''): string {
  const escaped = content.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${Math.round(x)}" y="${y}" class="${classes}">${escaped}</text>`;
}

function medianText(result: Result | undefined, unit: Unit): string {
  const summary = summaryOf(result?.outcome);
  return summary ? amountText(summary.median, unit) : outcomeText(result?.outcome, unit);
}

function bar(comparison: Comparison, y: number, xOf: (advantage: number) => number): string[] {
  const { advantage } = comparison;
  if (advantage === undefined) return [];
  const [level, end] = [xOf(1), xOf(advantage)];
  const box = `x="${Math.min(level, end)}" y="${y - 11}" width="${Math.max(1, Math.abs(end - level))}"`;
  return [
    `<rect ${box} height="13" class="${advantage >= 1 ? 'win' : 'loss'}"/>`,
    advantage >= 1
      ? text(end + 6, y, advantageText(comparison))
      : text(end - 6, y, advantageText(comparison), 'end'),
  ];
}

export function drawChart(comparisons: readonly Comparison[]): string {
  const logs = comparisons.map(({ advantage = 1 }) => Math.log10(advantage));
  const [low, high] = [Math.min(-1, ...logs), Math.max(1, ...logs)];
  const xOf = (advantage: number): number =>
    Math.round(
      PLOT.left + ((Math.log10(advantage) - low) / (high - low)) * (PLOT.right - PLOT.left),
    );

  const marks: string[] = [];
  let y = TOP - LINE;
  comparisons.forEach((comparison, index) => {
    const { row, peer, ours, theirs } = comparison;
    if (comparisons[index - 1]?.row !== row) {
      y += LINE + 8;
      marks.push(text(MARGIN, y, `${row.title}: tidelog ${medianText(ours, row.unit)}`, 'strong'));
    }
    y += LINE;
    marks.push(
      text(MARGIN + 14, y, CONTENDERS[peer].label),
      text(230, y, medianText(theirs, row.unit), 'soft end'),
      `<line x1="${xOf(1)}" x2="${xOf(1)}" y1="${y - 15}" y2="${y + 5}"/>`,
      ...bar(comparison, y, xOf),
    );
  });

  const title = 'tidelog beside other libraries';
  const key =
    `Medians, at ${count(HEADLINE_SIZE)} entries where size applies. ` +
    'Bars are on a log scale: right is a win for tidelog, and left a loss.';
  const height = y + 2 * LINE + MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}\n</style>`,
    `<rect class="card" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>`,
    text(MARGIN, 34, title, 'strong'),
    text(MARGIN, 34 + LINE, key, 'soft'),
    ...marks,
    text(
      MARGIN,
      height - MARGIN,
      machinesOf(comparisons.flatMap(({ ours }) => ours ?? [])),
      'soft',
    ),
    '</svg>\n',
  ].join('\n');
}
