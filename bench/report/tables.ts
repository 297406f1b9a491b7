/** Lays out the results of `npm run bench` as Markdown tables. */
import { CONTENDERS, type ContenderId, NO_SIZE, type Row, type Table } from '../rows.js';
import { count } from './figures.js';
import { type Blocks, markdownTable } from './page.js';
import { findResult, outcomeText, type Result } from './results.js';

const distinct = <T>(values: readonly T[]): T[] => [...new Set(values)];
const labelOf = (id: ContenderId): string => CONTENDERS[id].label;

function cell(row: Row, size: number, id: ContenderId, results: readonly Result[]): string {
  if (!row.sizes.includes(size) || !row.contenders.includes(id)) return '';
  return outcomeText(findResult(results, row.id, size, id)?.outcome, row.unit);
}

/** A column for each size, and a line for each contender of each row. */
function bySize(rows: readonly Row[], results: readonly Result[]): string[][] {
  const sizes = distinct(rows.flatMap((row) => row.sizes));
  const hasSeveral = rows.some(({ contenders }) => contenders.length > 1);
  const library = (text: string): string[] => (hasSeveral ? [text] : []);
  const lines = rows.flatMap((row) =>
    row.contenders.map((id, index) => [
      index === 0 ? row.title : '',
      ...library(labelOf(id)),
      ...sizes.map((size) => cell(row, size, id, results)),
    ]),
  );
  return [['Work', ...library('Library'), ...sizes.map(count)], ...lines];
}

/** A column for each contender, and a line for each size of each row. */
function byContender(rows: readonly Row[], results: readonly Result[]): string[][] {
  const ids = distinct(rows.flatMap(({ contenders }) => contenders));
  const lines = rows.flatMap((row) =>
    row.sizes.map((size) => [
      row.sizes.length > 1 ? `${row.title}, at ${count(size)} entries` : row.title,
      ...ids.map((id) => cell(row, size, id, results)),
    ]),
  );
  return [['Work', ...ids.map(labelOf)], ...lines];
}

/** Says where the figures come from, and why any are missing. */
function describeSetup(results: readonly Result[]): string {
  if (results.length === 0) return 'These rows have no results yet.';
  const runs = results.flatMap(({ outcome }) =>
    outcome.status === 'verified' && outcome.samples.length > 1 ? outcome.samples.length : [],
  );
  const versions = results.flatMap(({ contender, version }) =>
    version ? `${labelOf(contender)} ${version}` : [],
  );
  const failures = results.flatMap(({ row, size, contender, outcome }) => {
    if (outcome.status === 'verified') return [];
    const place = size === NO_SIZE ? `\`${row}\`` : `\`${row}\` at ${count(size)}`;
    return `No figure for ${labelOf(contender)}, ${place}: ${outcome.reason.split('\n')[0]}`;
  });
  return [
    `Machine: ${distinct(results.map(({ machine }) => machine)).join('; ')}`,
    ...(versions.length > 0 ? [`Versions: ${distinct(versions).join(', ')}`] : []),
    `Runs for each time: ${distinct(runs).join(' or ') || 1}`,
    ...failures,
  ]
    .map((line) => `- ${line}`)
    .join('\n');
}

/** Returns a block for each table, and a block "setup" that describes the results shown in them. */
export function blocksOf(tables: readonly Table[], results: readonly Result[]): Blocks {
  const shown = tables
    .flatMap(({ rows }) => rows)
    .flatMap(({ id, sizes, contenders }) =>
      sizes.flatMap((size) =>
        contenders.flatMap((one) => findResult(results, id, size, one) ?? []),
      ),
    );
  const blocks = tables.map(({ name, columns, rows }) => {
    const layOut = columns === 'sizes' ? bySize : byContender;
    return [name, markdownTable(layOut(rows, shown))];
  });
  return { ...Object.fromEntries(blocks), setup: describeSetup(shown) };
}
