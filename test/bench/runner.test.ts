import { expect, test } from 'vitest';
import { runTrials } from '../../bench/harness/runner.js';

/** Makes two runs of each benchmark, which is given as source text. */
async function run(benchmarks, limit = 60) {
  const steps = [];
  const sources = Object.entries(benchmarks).map(([id, source]) => ({
    id,
    url: `data:text/javascript,${encodeURIComponent(`export const all = { row: ${source} }`)}`,
    exportName: 'all',
  }));
  const outcomes = await runTrials(sources, {
    row: 'row',
    setting: { size: 7, file: '', budget: 0 },
    runs: 2,
    limit,
    onStep: (step, id) => steps.push(`${step}: ${id}`),
  });
  return { ...Object.fromEntries(outcomes), steps };
}

const counter = 'async ({ size }) => ({ run: async () => size++ })';

test('contenders take turns, and the warm-up is not a sample', async () => {
  const { a, b, steps } = await run({ a: counter, b: counter });
  expect([a, b]).toEqual(Array(2).fill({ status: 'verified', samples: [8, 9] }));
  expect(steps.filter((step) => step.startsWith('run'))).toEqual([
    'run 1 of 2: a',
    'run 1 of 2: b',
    'run 2 of 2: b',
    'run 2 of 2: a',
  ]);
});

test('each contender has its own process, in production mode', async () => {
  const benchmark =
    "() => ({ run: () => process.env.NODE_ENV === 'production' ? process.pid : 0 })";
  const { a, b } = await run({ a: benchmark, b: benchmark });
  expect(new Set([0, process.pid, a.samples[0], b.samples[0]]).size).toBe(4);
});

test('one that is wrong or crashes is reported, and the rest go on', async () => {
  expect(
    await run({
      wrong: "() => ({ run: () => 1, verify: () => Promise.reject('item 3 differs') })",
      crashed: '() => ({ warmUp() {}, run: () => process.exit(9) })',
      sound: counter,
    }),
  ).toMatchObject({
    wrong: { status: 'failed', reason: 'item 3 differs' },
    crashed: { status: 'failed', reason: 'its process ended with 9' },
    sound: { status: 'verified' },
  });
});

test('one that never returns is stopped', async () => {
  const { stuck } = await run({ stuck: '() => { for (;;); }' }, 0.5);
  expect(stuck).toEqual({ status: 'out of time', reason: 'its start took over 0.5 s' });
});
