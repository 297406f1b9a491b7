/** The command line of `npm run bench`. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { parseCount, UsageError } from './harness/cli.js';
import { inRoot } from './harness/paths.js';
import { NO_SIZE, ROWS, type Row, TABLES, type Table } from './rows.js';

export const USAGE: string = `Usage: npm run bench -- [row ...] [options]

  --size N         Measure at N entries, in place of each row's sizes. May be repeated
  --contender ID   Measure only this contender. May be repeated
  --runs N         The number of runs to take the median of (5)
  --limit N        The seconds that a contender may take to start, or for a run (60)
  --data FOLDER    Where the editing traces are ($DATA, or ../shared/data)
  --cpu-prof       Write CPU profiles to bench/.profiles, and keep no results
  --report         Measure nothing, and print the latest results
  --write          Put the latest results of all rows in docs/performance.md and its chart

Rows: ${ROWS.map(({ id }) => id).join(', ')}`;

/** One row at one size. */
export interface Job {
  readonly row: Row;
  readonly size: number;
  /** The path of the row's input file, or '' if it has none. */
  readonly file: string;
}

export interface Options {
  /** The tables, with only the chosen rows, sizes and contenders. */
  readonly tables: readonly Table[];
  readonly jobs: readonly Job[];
  readonly runs: number;
  readonly limit: number;
  readonly shouldProfile: boolean;
  readonly shouldWrite: boolean;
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
} as const;

function rowNamed(name: string): Row {
  const row = ROWS.find(({ id }) => id === name);
  if (!row) throw new UsageError(`There is no row "${name}".`);
  return row;
}

function inputPath({ id, file }: Row, folder: string | undefined): string {
  if (!file) return '';
  // npm runs scripts in the package's folder, and INIT_CWD is where it was called from.
  const path = resolve(process.env.INIT_CWD ?? '.', folder ?? inRoot('../shared/data'), file);
  if (existsSync(path)) return path;
  throw new UsageError(`The row "${id}" needs ${path}: docs/performance.md says where to get it.`);
}

export function parseOptions(args: string[]): Options {
  const { values, positionals } = parseArgs({ args, options: FLAGS, allowPositionals: true });
  const chosen = positionals.length > 0 ? positionals.map(rowNamed) : ROWS;
  const sizes = values.size?.map((text) => parseCount('--size', text));
  const available = new Set<string>(chosen.flatMap(({ contenders }) => contenders));
  for (const id of values.contender ?? []) {
    if (available.has(id)) continue;
    throw new UsageError(`"${id}" is not among the contenders: ${[...available].join(', ')}.`);
  }

  const narrow = (row: Row): Row[] => {
    const contenders = row.contenders.filter((id) => values.contender?.includes(id) ?? true);
    if (!chosen.includes(row) || contenders.length === 0) return [];
    const isResized = sizes && !row.sizes.includes(NO_SIZE);
    return [{ ...row, contenders, sizes: isResized ? sizes : row.sizes }];
  };
  const tables = TABLES.map((table) => ({ ...table, rows: table.rows.flatMap(narrow) })).filter(
    ({ rows }) => rows.length > 0,
  );
  const jobsOf = (row: Row): Job[] => {
    const file = inputPath(row, values.data ?? process.env.DATA);
    return row.sizes.map((size) => ({ row, size, file }));
  };
  return {
    tables,
    jobs: values.report ? [] : tables.flatMap(({ rows }) => rows).flatMap(jobsOf),
    runs: parseCount('--runs', values.runs),
    limit: parseCount('--limit', values.limit),
    shouldProfile: values['cpu-prof'],
    shouldWrite: values.write,
  };
}
