import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import type { ContenderId } from '../contenders.js';
import type { Row } from '../row.js';
import { ROWS } from '../rows.js';
import { inRoot } from './paths.js';

export class UsageError extends Error {}

export const USAGE: string = `Usage: npm run bench -- [row ...] [options]

  --size N         Only at N entries. May be repeated
  --contender ID   Only this contender. May be repeated
  --runs N         Runs to take the median of (5)
  --limit N        Seconds that a contender may take to start, or for a run (60)
  --data FOLDER    Where the editing traces are ($DATA, or ../shared/data)
  --cpu-prof       Write CPU profiles to bench/.profiles, and keep no results
  --report         Measure nothing: print the latest results
  --write          Draw the latest results as docs/performance.svg

Rows: ${ROWS.map(({ id }) => id).join(', ')}`;

/** One row at one size. */
export interface Job {
  readonly row: Row;
  readonly size: number;
  readonly file: string;
  readonly contenders: readonly ContenderId[];
}

export interface Options {
  readonly rows: readonly Row[];
  readonly jobs: readonly Job[];
  readonly runs: number;
  readonly limit: number;
  readonly shouldProfile: boolean;
  readonly shouldWrite: boolean;
  readonly wantsHelp: boolean;
}

const FLAGS = {
  size: { type: 'string', multiple: true },
  contender: { type: 'string', multiple: true },
  runs: { type: 'string', default: '5' },
  limit: { type: 'string', default: '60' },
  data: { type: 'string' },
  'cpu-prof': { type: 'boolean', default: false },
  report: { type: 'boolean', default: false },
  write: { type: 'boolean', default: false },
  help: { type: 'boolean', default: false },
} as const;

export function countOf(name: string, text: string): number {
  const count = Number(text.replace(/[,_]/g, ''));
  if (Number.isSafeInteger(count) && count > 0) return count;
  throw new UsageError(`${name} must be a whole number from 1 up, not "${text}".`);
}

function rowNamed(name: string): Row {
  const row = ROWS.find(({ id }) => id === name);
  if (!row) throw new UsageError(`There is no row "${name}".`);
  return row;
}

function dataFile({ id, file }: Row, folder: string | undefined): string {
  if (!file) return '';
  // npm runs scripts in the package's folder, and tells where it was called from.
  const path = resolve(process.env.INIT_CWD ?? '.', folder ?? inRoot('../shared/data'), file);
  if (existsSync(path)) return path;
  throw new UsageError(`The row "${id}" needs ${path}: docs/performance.md says where to get it.`);
}

export function parseOptions(args: string[]): Options {
  const { values, positionals } = parseArgs({ args, options: FLAGS, allowPositionals: true });
  const rows = positionals.length > 0 ? positionals.map(rowNamed) : ROWS;
  const sizes = values.size?.map((text) => countOf('--size', text));
  const entered = new Set<string>(rows.flatMap(({ contenders }) => contenders));
  for (const id of values.contender ?? []) {
    if (entered.has(id)) continue;
    throw new UsageError(`"${id}" is not among the contenders: ${[...entered].join(', ')}.`);
  }

  const jobs = (values.report || values.help ? [] : rows).flatMap((row): Job[] => {
    const contenders = row.contenders.filter((id) => values.contender?.includes(id) ?? true);
    if (contenders.length === 0) return [];
    const file = dataFile(row, values.data ?? process.env.DATA);
    return (row.sizes ? (sizes ?? row.sizes) : [0]).map((size) => ({
      row,
      size,
      file,
      contenders,
    }));
  });
  return {
    rows,
    jobs,
    runs: countOf('--runs', values.runs),
    limit: countOf('--limit', values.limit),
    shouldProfile: values['cpu-prof'],
    shouldWrite: values.write,
    wantsHelp: values.help,
  };
}

/** Whether the command line is at fault, by our checks or by Node's. */
export function isUsageError(error: unknown): error is Error {
  const code = String((error as NodeJS.ErrnoException | undefined)?.code);
  return error instanceof UsageError || code.startsWith('ERR_PARSE_ARGS');
}
