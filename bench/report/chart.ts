/** Draws the ratio of tidelog's median to each other contender's, as bars on a logarithmic axis. */
import { CONTENDERS, NO_SIZE, type Row, USUAL_SIZE } from '../rows.js';
import { count, median, threeDigits } from './figures.js';
import { findResult, type Result } from './results.js';

/** tidelog beside one other contender. */
interface Comparison {
  readonly row: Row;
  readonly label: string;
  /**
   * The other's median divided by tidelog's, so that above 1 tidelog wins. It is 1 without a
   * figure.
   */
  readonly ratio: number;
  readonly caption: string;
}

const WIDTH = 800;
const MARGIN = 20;
const LINE = 20;
const TOP = 60;
const PLOT = { left: 260, right: 670 };

// The chart paints its own background, because the page's theme may differ from the system's.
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

function ratioText(ratio: number, { unit }: Row): string {
  const factor = threeDigits(Math.max(ratio, 1 / ratio));
  if (factor === '1') return 'level';
  const [better, worse] = unit === 'ns' ? ['faster', 'slower'] : ['smaller', 'larger'];
  return `${factor}× ${ratio > 1 ? better : worse}`;
}

function comparisonsOf(row: Row, results: readonly Result[]): Comparison[] {
  const [first, ...others] = row.contenders;
  if (first !== 'tidelog') return [];
  const size = row.sizes.includes(NO_SIZE) ? NO_SIZE : USUAL_SIZE;
  const ours = findResult(results, row.id, size, first);
  return others.map((id) => {
    const { label } = CONTENDERS[id];
    const theirs = findResult(results, row.id, size, id);
    if (ours?.outcome.status !== 'verified' || theirs?.outcome.status !== 'verified') {
      return { row, label, ratio: 1, caption: 'no figure' };
    }
    const ratio = median(theirs.outcome.samples) / median(ours.outcome.samples);
    const caveat = ours.startedAt === theirs.startedAt ? '' : ' (run apart)';
    return { row, label, ratio, caption: ratioText(ratio, row) + caveat };
  });
}

function bar(
  { label, ratio, caption }: Comparison,
  y: number,
  xOf: (ratio: number) => number,
): string[] {
  const [level, end] = [xOf(1), xOf(ratio)];
  const isWin = ratio >= 1;
  const width = Math.max(1, Math.abs(end - level));
  return [
    text(MARGIN + 14, y, label),
    `<line x1="${level}" x2="${level}" y1="${y - 15}" y2="${y + 5}"/>`,
    `<rect x="${Math.min(level, end)}" y="${y - 11}" width="${width}" height="13" class="${isWin ? 'win' : 'loss'}"/>`,
    isWin ? text(end + 6, y, caption) : text(end - 6, y, caption, 'end'),
  ];
}

export function drawChart(rows: readonly Row[], results: readonly Result[]): string {
  const comparisons = rows.flatMap((row) => comparisonsOf(row, results));
  const logs = comparisons.map(({ ratio }) => Math.log10(ratio));
  const [low, high] = [Math.min(-1, ...logs), Math.max(1, ...logs)];
  const xOf = (ratio: number): number =>
    Math.round(PLOT.left + ((Math.log10(ratio) - low) / (high - low)) * (PLOT.right - PLOT.left));

  const marks: string[] = [];
  let y = TOP;
  for (const [index, comparison] of comparisons.entries()) {
    if (comparisons[index - 1]?.row !== comparison.row) {
      y += LINE + 8;
      marks.push(text(MARGIN, y, comparison.row.title, 'strong'));
    }
    y += LINE;
    marks.push(...bar(comparison, y, xOf));
  }

  const title = 'How tidelog compares';
  const key =
    `Ratios of medians, at ${count(USUAL_SIZE)} entries where size applies, on a log scale. ` +
    'Bars to the right favour tidelog.';
  const height = y + MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}\n</style>`,
    `<rect class="card" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>`,
    text(MARGIN, 34, title, 'strong'),
    text(MARGIN, 34 + LINE, key, 'soft'),
    ...marks,
    '</svg>\n',
  ].join('\n');
}
