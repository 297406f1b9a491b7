/**
 * `npm run bench`: measures the built package beside other libraries, and prints Markdown tables.
 *
 * rows.ts lists what is measured. A file of workloads/ generates one kind of work, times it and
 * checks the result. A file of contenders/ or peers/ does that work with one library. harness/ runs
 * each contender in a process of its own, and report/ turns the samples into tables and a chart.
 */
import { writeFileSync } from 'node:fs';
import { runCommand, UsageError } from './harness/cli.js';
import { compile } from './harness/compile.js';
import { describeMachine, installedVersion, installPeers } from './harness/environment.js';
import { inRoot } from './harness/paths.js';
import { runTrials, type TrialSource } from './harness/runner.js';
import { type Job, type Options, parseOptions, USAGE } from './options.js';
import { drawChart } from './report/chart.js';
import { count } from './report/figures.js';
import { updatePage } from './report/page.js';
import {
  findResult,
  loadResults,
  outcomeText,
  type Result,
  saveResults,
} from './report/results.js';
import { blocksOf } from './report/tables.js';
import { CONTENDERS, type ContenderId, isPeer, NO_SIZE, ROWS, TABLES } from './rows.js';

const RESULTS = inRoot('bench/.results.json');
const CHART = inRoot('docs/performance.svg');
const BUDGET_MS = 400;
const CLEAR_LINE = '\r\x1b[K';

/** Shows progress on a terminal, where the next line overwrites it. */
function showStep(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text);
}

async function measure({ row, size, file }: Job, options: Options): Promise<Result[]> {
  const sourceOf = async (id: ContenderId): Promise<TrialSource<ContenderId>> => ({
    id,
    url: (await compile(CONTENDERS[id].file)).href,
    exportName: CONTENDERS[id].exportName ?? 'benchmarks',
    profile: options.shouldProfile ? `${row.id}-${size}-${id}` : undefined,
  });
  const startedAt = new Date().toISOString();
  const outcomes = await runTrials(await Promise.all(row.contenders.map(sourceOf)), {
    row: row.id,
    setting: { size, file, budget: BUDGET_MS },
    // Sizes in bytes hardly differ between runs.
    runs: row.unit === 'bytes' ? 1 : options.runs,
    limit: options.limit,
    onStep: (step, id) => showStep(`  ${step}: ${id}`),
  });
  showStep('');
  const machine = describeMachine();
  return Array.from(outcomes, ([contender, outcome]): Result => {
    const { label, package: name } = CONTENDERS[contender];
    console.error(`  ${label.padEnd(20)}${outcomeText(outcome, row.unit)}`);
    const version = name && installedVersion(name);
    return { row: row.id, size, contender, outcome, startedAt, machine, version };
  });
}

/** Another library that runs out of time is a finding. Any other missing figure is a fault. */
function isFault({ contender, outcome: { status } }: Result): boolean {
  return status === 'failed' || (status === 'out of time' && !isPeer(contender));
}

function writeDocs(results: readonly Result[]): void {
  const incomplete = ROWS.filter(({ id, sizes, contenders }) =>
    sizes.some((size) => contenders.some((contender) => !findResult(results, id, size, contender))),
  );
  if (incomplete.length > 0) {
    const ids = incomplete.map(({ id }) => id).join(' ');
    throw new UsageError(`The page would have gaps. First run these rows: ${ids}`);
  }
  updatePage(blocksOf(TABLES, results));
  writeFileSync(CHART, drawChart(ROWS, results));
  console.error('Wrote docs/performance.md and docs/performance.svg');
}

await runCommand(USAGE, async (args) => {
  const options = parseOptions(args);
  const { tables, jobs } = options;
  if (jobs.some(({ row }) => row.contenders.some(isPeer))) installPeers();

  for (const [index, job] of jobs.entries()) {
    const title = job.size === NO_SIZE ? job.row.id : `${job.row.id} at ${count(job.size)}`;
    console.error(`[${index + 1}/${jobs.length}, ${count(process.uptime())} s] ${title}`);
    const results = await measure(job, options);
    if (results.some(isFault)) process.exitCode = 1;
    // Saving after each job means that an interrupted run loses only one.
    if (!options.shouldProfile) saveResults(RESULTS, results);
  }
  if (options.shouldProfile) return;

  const results = loadResults(RESULTS);
  console.log(Object.values(blocksOf(tables, results)).join('\n\n'));
  if (options.shouldWrite) writeDocs(results);
});
