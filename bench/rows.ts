/** To add a row, list it here and export an `Entry` of its name from each of its contenders. */
import { BUNDLE_GOAL } from './bundle.js';
import { HEADLINE_SIZE, type Row } from './row.js';

const sizes = [1000, HEADLINE_SIZE, 1_000_000];
const operation = { unit: 'ns', sizes, complexity: 'O(log n)', contenders: ['tidelog'] } as const;
const eachEntry = {
  sizes,
  complexity: 'O(1)',
  contenders: ['tidelog', 'map', 'immutable'],
} as const;
const weighed = { ...eachEntry, unit: 'bytes', isExact: true } as const;
const alone = { unit: 'ns', sizes: [HEADLINE_SIZE], contenders: ['tidelog'] } as const;
const viewed = { ...alone, contenders: ['tidelog', 'array', 'tanstack'] } as const;
const aggregated = {
  ...viewed,
  goals: [{ peer: 'tanstack', kind: 'speed-up', needed: 8 }],
} as const;
const flush = { unit: 'ns', contenders: ['tidelog'] } as const;
const burst = { ...alone, contenders: ['tidelog', 'tidelog-persisted'] } as const;
const localWrite = {
  ...burst,
  goals: [{ peer: 'tidelog-persisted', kind: 'multiple', needed: 1.5 }],
} as const;
const outage = { ...alone, sizes: [1000, 10_000] } as const;
const trace = { unit: 'ns', file: 'seph-blog1.json.gz', contenders: ['tidelog', 'yjs'] } as const;

export const ROWS: readonly Row[] = [
  {
    ...operation,
    id: 'set',
    title: '`set` on a random key',
    contenders: ['tidelog', 'immutable', 'redux', 'elf', 'immer', 'tinybase', 'mobx'],
    goals: [
      { peer: 'immutable', kind: 'speed-up', needed: 1.5, aim: 2 },
      { peer: 'immutable', kind: 'speed-up', size: 1000, needed: 0.75, aim: 1 },
    ],
  },
  {
    ...operation,
    id: 'get',
    title: '`get` on a held snapshot',
    contenders: ['tidelog', 'map', 'immutable'],
    goals: [{ peer: 'map', kind: 'multiple', needed: 2, aim: 1 }],
  },
  {
    ...operation,
    id: 'view',
    title: 'An update under filter, sort and top 50',
    contenders: ['tidelog', 'tanstack'],
    goals: [{ peer: 'tanstack', kind: 'speed-up', needed: 12, aim: 20 }],
  },
  { ...aggregated, id: 'aggregate-few', title: 'An update under count, sum and max of 10 groups' },
  {
    ...aggregated,
    id: 'aggregate-many',
    title: 'An update under count, sum and max of 10,000 groups',
  },
  {
    ...alone,
    id: 'group-views',
    title: 'An update under 1,000 subscribed `of` views',
    contenders: ['tidelog', 'tidelog-one'],
    goals: [{ peer: 'tidelog-one', kind: 'multiple', needed: 2 }],
  },
  {
    ...viewed,
    id: 'search',
    title: 'A keystroke under filter, sort and top 50',
    goals: [{ peer: 'array', kind: 'speed-up', needed: 1 }],
  },
  {
    ...viewed,
    id: 'search-sorted',
    title: 'A keystroke under sort, filter and top 50',
    goals: [{ peer: 'array', kind: 'speed-up', needed: 2 }],
  },
  {
    ...viewed,
    id: 'view-build',
    title: 'The first build of filter, sort and top 50',
    goals: [{ peer: 'array', kind: 'multiple', needed: 2 }],
  },
  {
    ...alone,
    id: 'view-build-cold',
    title: 'The same as the first view of a program',
    contenders: ['tidelog', 'array'],
  },
  {
    ...trace,
    id: 'replay',
    title: 'seph-blog1 replayed with undo recording',
    goals: [{ peer: 'yjs', kind: 'speed-up', needed: 4, aim: 10 }],
  },
  {
    ...trace,
    id: 'undo',
    title: 'seph-blog1 undone step by step',
    goals: [{ peer: 'yjs', kind: 'speed-up', needed: 20, aim: 50 }],
  },
  {
    id: 'save',
    title: 'A commit saved to SQLite, with a flush every 1,000',
    unit: 'ns',
    sizes: [HEADLINE_SIZE],
    contenders: ['tidelog', 'tinybase', 'tinybase-batched'],
    goals: [{ peer: 'tinybase', kind: 'ceiling', needed: 20_000, aim: 10_000 }],
  },
  {
    id: 'open',
    title: 'Opening a SQLite file',
    unit: 'ns',
    sizes: [HEADLINE_SIZE],
    contenders: ['tidelog', 'tinybase'],
    goals: [{ peer: 'tinybase', kind: 'ceiling', needed: 1e9, aim: 0.5e9 }],
  },
  {
    id: 'bundle',
    title: 'Store, map, list, history and views, gzipped',
    unit: 'bytes',
    isExact: true,
    contenders: ['tidelog', 'tanstack'],
    goals: [{ peer: 'tanstack', kind: 'ceiling', needed: BUNDLE_GOAL, aim: 25_000 }],
  },
  {
    ...weighed,
    id: 'memory',
    title: 'Memory for each map entry, items aside',
    goals: [{ peer: 'map', kind: 'multiple', needed: 2.5, aim: 1.5 }],
  },
  { ...weighed, id: 'memory-grown', title: 'Memory for each entry, added singly' },
  { ...eachEntry, id: 'iterate', title: 'Iteration, for each entry', unit: 'ns' },
  { ...eachEntry, id: 'load', title: 'Bulk load, for each entry', unit: 'ns' },
  { ...operation, id: 'update', title: '`update` with a recipe' },
  { ...operation, id: 'update-schema', title: '`update` with a recipe and a zod schema' },
  { ...operation, id: 'send', title: '`send` of a `set`, in bursts of 1,000' },
  { ...operation, id: 'watch', title: '`set` on one of 10,000 watched keys' },
  {
    ...operation,
    id: 'move',
    title: '`moveTo` between two maps',
    contenders: ['tidelog', 'tidelog-set'],
    goals: [{ peer: 'tidelog-set', kind: 'multiple', needed: 5, aim: 3 }],
  },
  { ...operation, id: 'queue', title: 'Queue `push` and `shift`' },
  {
    ...operation,
    id: 'priority-queue',
    title: 'Priority queue `push` and `popMin`',
    contenders: ['tidelog', 'tidelog-queue'],
    goals: [{ peer: 'tidelog-queue', kind: 'multiple', needed: 3, aim: 2 }],
  },
  {
    ...alone,
    id: 'untracked-other',
    title: 'After a tracked `setAll`, the first untracked write to another map',
  },
  {
    ...alone,
    id: 'untracked-same',
    title: 'After a tracked `setAll`, the first untracked write to the same map',
  },
  { ...alone, id: 'open-stall', title: 'The longest stall while a SQLite file opens' },
  { ...alone, id: 'checkpoint-stall', title: 'The longest stall during a checkpoint to SQLite' },
  { ...flush, id: 'flush-few', title: 'A write and its flush, among 100 collections' },
  { ...flush, id: 'flush-many', title: 'A write and its flush, among 10,000 collections' },
  { ...alone, id: 'port', title: '`send` to a worker, in bursts of 1,000' },
  { ...alone, id: 'port-latency', title: '`send` to a worker, one at a time' },
  { ...alone, id: 'redis', title: '`send` through Redis, in bursts of 1,000' },
  { ...alone, id: 'redis-latency', title: '`send` through Redis, one at a time' },
  { ...localWrite, id: 'optimistic-set', title: 'An optimistic `set`, until it returns' },
  { ...localWrite, id: 'optimistic-update', title: 'An optimistic `update`, until it returns' },
  { ...burst, id: 'confirmed-set', title: 'An optimistic `set`, with a flush every 100' },
  { ...burst, id: 'confirmed-update', title: 'An optimistic `update`, with a flush every 100' },
  {
    ...alone,
    id: 'rebase',
    title: 'A remote commit under 10 pending writes',
    contenders: ['tidelog', 'tidelog-small'],
    goals: [{ peer: 'tidelog-small', kind: 'multiple', needed: 2 }],
  },
  { ...outage, id: 'outage', title: 'Settling so many writes after an outage, for each' },
  { ...outage, id: 'outage-elected', title: 'The same under `share`, as the elected writer' },
  { ...outage, id: 'outage-follower', title: 'The same under `share`, as a follower' },
];
