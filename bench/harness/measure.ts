import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { pathToFileURL } from 'node:url';
import { CONTENDERS, type ContenderId } from '../contenders.js';
import { count, outcomeText } from '../report/figures.js';
import { compile } from './compile.js';
import { type Entrant, hold } from './contest.js';
import type { Job, Options } from './options.js';
import { inRoot } from './paths.js';
import { installedVersion } from './peers.js';
import type { Result } from './results.js';

const BUDGET_MS = 400;
const CLEAR_LINE = '\r\x1b[K';

export function describeMachine(): string {
  const hardware = `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores`;
  return `${hardware}, ${count(totalmem() / 2 ** 30)} GiB, ${type()}, Node ${process.versions.node}`;
}

/** Progress goes to standard error. On a terminal, the next line overwrites it. */
function showStep(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text);
}

async function entrantOf(id: ContenderId, { row, size }: Job, options: Options): Promise<Entrant> {
  const url = pathToFileURL(await compile(CONTENDERS[id].file)).href;
  if (!options.shouldProfile) return { id, url, nodeFlags: [] };
  const name = `${row.id}-${size}-${id}.cpuprofile`;
  console.error(`  Profiling into bench/.profiles/${name}`);
  const folder = inRoot('bench/.profiles');
  return {
    id,
    url,
    nodeFlags: ['--cpu-prof', `--cpu-prof-dir=${folder}`, `--cpu-prof-name=${name}`],
  };
}

export async function measure(job: Job, options: Options): Promise<Result[]> {
  const { row, size, file, contenders } = job;
  const startedAt = new Date().toISOString();
  const outcomes = await hold({
    name: row.id.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
    setting: { size, file, budget: BUDGET_MS },
    entrants: await Promise.all(contenders.map((id) => entrantOf(id, job, options))),
    runs: row.isExact ? 1 : options.runs,
    limit: options.limit,
    onStep: (step, id) => showStep(`  ${step}: ${id}`),
  });
  showStep('');
  return Array.from(outcomes, ([id, outcome]): Result => {
    const contender = id as ContenderId;
    const { label, package: name } = CONTENDERS[contender];
    console.error(`  ${label.padEnd(20)}${outcomeText(outcome, row.unit)}`);
    const version = name && installedVersion(name);
    return {
      row: row.id,
      size,
      contender,
      outcome,
      startedAt,
      machine: describeMachine(),
      version,
    };
  });
}
