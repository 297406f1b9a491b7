/**
 * What `npm run bench` measures, grouped as the tables of docs/performance.md.
 *
 * A row is one piece of work, and a contender is a library that does it. To add a row, list it here
 * and add a benchmark under its id to each of its contenders.
 */
import type { Unit } from './report/figures.js';

export interface Contender {
  readonly label: string;
  /** Its module, relative to bench/. Only the modules in peers/ may import the other libraries. */
  readonly file: string;
  /** The export that holds its benchmarks, if that is not `benchmarks`. */
  readonly exportName?: string;
  /** The package whose version is reported. */
  readonly package?: string;
}

const contenders = {
  tidelog: { label: 'tidelog', file: 'contenders/tidelog.ts', package: 'tidelog' },
  optimistic: { label: 'Optimistic', file: 'contenders/tidelog.ts', exportName: 'optimistic' },
  persisted: { label: 'Persisted', file: 'contenders/tidelog.ts', exportName: 'persisted' },
  map: { label: 'Native Map', file: 'contenders/native.ts', exportName: 'map' },
  array: { label: 'Plain array', file: 'contenders/native.ts', exportName: 'array' },
  immutable: { label: 'Immutable.js', file: 'peers/immutable.ts', package: 'immutable' },
  redux: { label: 'Redux Toolkit', file: 'peers/redux.ts', package: '@reduxjs/toolkit' },
  elf: { label: 'Elf', file: 'peers/elf.ts', package: '@ngneat/elf' },
  immer: { label: 'immer', file: 'peers/immer.ts', package: 'immer' },
  tinybase: { label: 'TinyBase', file: 'peers/tinybase.ts', package: 'tinybase' },
  'tinybase-batched': {
    label: 'TinyBase, batched',
    file: 'peers/tinybase.ts',
    exportName: 'batched',
  },
  mobx: { label: 'MobX', file: 'peers/mobx.ts', package: 'mobx' },
  tanstack: { label: 'TanStack DB', file: 'peers/tanstack.ts', package: '@tanstack/db' },
  yjs: { label: 'Yjs', file: 'peers/yjs.ts', package: 'yjs' },
} satisfies Record<string, Contender>;

export type ContenderId = keyof typeof contenders;

export const CONTENDERS: Readonly<Record<ContenderId, Contender>> = contenders;

/** Whether it is another library, which has to be installed into bench/ first. */
export const isPeer = (id: ContenderId): boolean => CONTENDERS[id].file.startsWith('peers/');

export interface Row {
  /** Its name on the command line, and the key of its benchmark in each contender. */
  readonly id: string;
  readonly title: string;
  readonly unit: Unit;
  readonly contenders: readonly ContenderId[];
  /** Numbers of entries, except in the outage rows, where they are numbers of writes. */
  readonly sizes: readonly number[];
  /** The name of its input file in the data folder. */
  readonly file?: string;
}

export interface Table {
  /** The name of its generated block in the page. */
  readonly name: string;
  readonly columns: 'sizes' | 'contenders';
  readonly rows: readonly Row[];
}

/** The size of most rows, and the one that the chart shows. */
export const USUAL_SIZE = 100_000;
/** The size of a row whose work is fixed. */
export const NO_SIZE = 0;

function row(id: string, title: string, ...overrides: Partial<Row>[]): Row {
  const usual: Row = { id, title, unit: 'ns', contenders: ['tidelog'], sizes: [USUAL_SIZE] };
  return Object.assign(usual, ...overrides);
}

const against = (...others: ContenderId[]): Partial<Row> => ({
  contenders: ['tidelog', ...others],
});
const threeSizes: Partial<Row> = { sizes: [1000, USUAL_SIZE, 1_000_000] };
const fixed: Partial<Row> = { sizes: [NO_SIZE] };
const bytes: Partial<Row> = { unit: 'bytes' };
const maps: Partial<Row> = { ...against('map', 'immutable'), ...threeSizes };
const views = against('array', 'tanstack');
const trace: Partial<Row> = { ...against('yjs'), ...fixed, file: 'seph-blog1.json.gz' };
const flushed: Partial<Row> = { contenders: ['optimistic', 'persisted'] };
const outage: Partial<Row> = { contenders: ['optimistic'], sizes: [1000, 10_000] };

export const TABLES: readonly Table[] = [
  {
    name: 'maps',
    columns: 'sizes',
    rows: [
      row(
        'set',
        '`set` on a random key',
        against('immutable', 'redux', 'elf', 'immer', 'tinybase', 'mobx'),
        threeSizes,
      ),
      row('get', '`get` on an old snapshot', maps),
      row('iterate', 'Iteration, per entry', maps),
      row('load', 'Bulk load, per entry', maps),
      row('memory', 'Memory per entry, after a bulk load', maps, bytes),
      row('memory-grown', 'Memory per entry, added one by one', maps, bytes),
    ],
  },
  {
    name: 'writes',
    columns: 'sizes',
    rows: [
      row('update', '`update` with a recipe', threeSizes),
      row('update-schema', '`update` with a recipe and a zod schema', threeSizes),
      row('send', '`send` of a `set`, in bursts of up to 1,000', threeSizes),
      row('watch', '`set` on one of 10,000 watched keys', threeSizes),
      row('move', '`moveTo` between two maps', threeSizes),
      row('queue', 'Queue: a `push` and a `shift`', threeSizes),
      row('priority-queue', 'Priority queue: a `push` and a `popMin`', threeSizes),
    ],
  },
  {
    name: 'views',
    columns: 'contenders',
    rows: [
      row('view-build', 'Building filter, sort and top 50', views),
      row('view-build-cold', 'Building it with no other view alive'),
      row('view', 'A write under filter, sort and top 50', against('tanstack'), threeSizes),
      row('search', 'A keystroke under filter, sort and top 50', views),
      row('search-sorted', 'A keystroke under sort, filter and top 50'),
      row('aggregate-few', 'A write under count, sum and max of 10 groups', views),
      row('aggregate-many', 'A write under count, sum and max of 10,000 groups', views),
      row('group-view', 'A write under one `of` view'),
      row('group-views', 'A write under 1,000 `of` views'),
    ],
  },
  {
    name: 'undo',
    columns: 'contenders',
    rows: [
      row('replay', 'Replaying an editing trace, with undo recording', trace),
      row('undo', 'Undoing the whole trace, step by step', trace),
      row('untracked-other', 'The first untracked write after a tracked `setAll`, to another map'),
      row('untracked-same', 'The first untracked write after a tracked `setAll`, to the same map'),
    ],
  },
  {
    name: 'storage',
    columns: 'contenders',
    rows: [
      row(
        'save',
        'A write saved to SQLite, with a flush every 1,000',
        against('tinybase', 'tinybase-batched'),
      ),
      row('open', 'Opening a SQLite file', against('tinybase')),
      row('open-stall', 'The longest stall while it opens'),
      row('checkpoint-stall', 'The longest stall during a checkpoint'),
      row('flush-few', 'A write and its flush, among 100 collections', fixed),
      row('flush-many', 'A write and its flush, among 10,000 collections', fixed),
    ],
  },
  {
    name: 'replicas',
    columns: 'contenders',
    rows: [
      row('port', '`send` to a worker, in bursts of up to 1,000'),
      row('port-latency', '`send` to a worker, one at a time'),
      row('redis', '`send` through Redis, in bursts of up to 1,000'),
      row('redis-latency', '`send` through Redis, one at a time'),
    ],
  },
  {
    name: 'optimistic',
    columns: 'contenders',
    rows: [
      row('optimistic-set', '`set`, until it returns', flushed),
      row('optimistic-update', '`update`, until it returns', flushed),
      row('confirmed-set', '`set`, until `flush()` resolves', flushed),
      row('confirmed-update', '`update`, until `flush()` resolves', flushed),
      row('rebase', 'Receiving a commit with 10 writes pending', {
        contenders: ['optimistic'],
        sizes: [1000, USUAL_SIZE],
      }),
    ],
  },
  {
    name: 'outages',
    columns: 'sizes',
    rows: [
      row('outage', 'Catching up over a port', outage),
      row('outage-elected', 'Catching up under `share`, as the elected writer', outage),
      row('outage-follower', 'Catching up under `share`, as a follower', outage),
    ],
  },
  {
    name: 'bundle',
    columns: 'contenders',
    rows: [row('bundle', 'Bundle size, minified and gzipped', against('tanstack'), fixed, bytes)],
  },
];

export const ROWS: readonly Row[] = TABLES.flatMap(({ rows }) => rows);
