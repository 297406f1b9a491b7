/** Measures the built package beside its peers, and prints Markdown tables. See --help. */
import { writeFileSync } from 'node:fs';
import { InputError } from '../examples/input.js';
import { CONTENDERS } from './contenders.js';
import { measure } from './harness/measure.js';
import { isUsageError, type Options, parseOptions, USAGE, UsageError } from './harness/options.js';
import { inRoot } from './harness/paths.js';
import { installPeers } from './harness/peers.js';
import { loadResults, type Result, saveResults } from './harness/results.js';
import { drawChart } from './report/chart.js';
import { comparisonsOf } from './report/comparison.js';
import { count } from './report/figures.js';
import { markdownOf } from './report/markdown.js';
import { ROWS } from './rows.js';

const RESULTS = inRoot('bench/.results.json');
const CHART = 'docs/performance.svg';

/** A peer that runs out of time is a finding. Anything else that is not verified is a fault. */
function isFault({ contender, outcome: { status } }: Result): boolean {
  return status === 'failed' || (status === 'out of time' && contender === 'tidelog');
}

function writeChart(results: readonly Result[]): void {
  const comparisons = ROWS.flatMap((row) => comparisonsOf(row, results));
  const gaps = comparisons.filter(({ ours, theirs }) => !ours || !theirs);
  if (gaps.length > 0) {
    const names = [...new Set(gaps.map(({ row }) => row.id))].join(' ');
    throw new UsageError(`The chart would have gaps. First run these rows: ${names}`);
  }
  writeFileSync(inRoot(CHART), drawChart(comparisons));
  console.error(`Wrote ${CHART}`);
}

async function run(options: Options): Promise<void> {
  const { rows, jobs } = options;
  const files = jobs.flatMap(({ contenders }) => contenders.map((id) => CONTENDERS[id].file));
  if (files.some((file) => file.startsWith('peers/'))) installPeers();

  for (const [index, job] of jobs.entries()) {
    const title = job.size ? `${job.row.id} at ${count(job.size)}` : job.row.id;
    console.error(`[${index + 1}/${jobs.length}, ${count(process.uptime())} s] ${title}`);
    const results = await measure(job, options);
    if (results.some(isFault)) process.exitCode = 1;
    if (!options.shouldProfile) saveResults(RESULTS, results);
  }
  if (options.shouldProfile) return;

  const results = loadResults(RESULTS);
  console.log(markdownOf(rows, results));
  if (options.shouldWrite) writeChart(results);
}

try {
  const options = parseOptions(process.argv.slice(2));
  if (options.wantsHelp) console.log(USAGE);
  else await run(options);
} catch (error) {
  if (!isUsageError(error) && !(error instanceof InputError)) throw error;
  console.error(`${error.message}\n\n${USAGE}`);
  process.exitCode = 2;
}
