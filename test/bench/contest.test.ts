import { expect, test } from 'vitest';
import { hold } from '../../bench/harness/contest.js';

/** Holds a contest of two runs between entries that are given as source text. */
async function contest(entries, limit = 60) {
  const steps = [];
  const outcomes = await hold({
    name: 'row',
    setting: { size: 7, file: '', budget: 0 },
    entrants: Object.entries(entries).map(([id, entry]) => ({
      id,
      url: `data:text/javascript,${encodeURIComponent(`export const row = ${entry}`)}`,
      nodeFlags: [],
    })),
    runs: 2,
    limit,
    onStep: (step, id) => steps.push(`${step}: ${id}`),
  });
  return { ...Object.fromEntries(outcomes), steps };
}

const counter = 'async ({ size }) => ({ run: async () => size++ })';

test('contenders take turns, and the warm-up is not a sample', async () => {
  const { a, b, steps } = await contest({ a: counter, b: counter });
  expect([a, b]).toEqual(Array(2).fill({ status: 'verified', samples: [8, 9] }));
  expect(steps.filter((step) => step.startsWith('run'))).toEqual([
    'run 1 of 2: a',
    'run 1 of 2: b',
    'run 2 of 2: b',
    'run 2 of 2: a',
  ]);
});

test('each contender has its own process, in production mode', async () => {
  const entry = "() => ({ run: () => process.env.NODE_ENV === 'production' ? process.pid : 0 })";
  const { a, b } = await contest({ a: entry, b: entry });
  expect(new Set([0, process.pid, a.samples[0], b.samples[0]]).size).toBe(4);
});

test('one that is wrong or crashes is reported, and the rest go on', async () => {
  expect(
    await contest({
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
  const { stuck } = await contest({ stuck: '() => { for (;;); }' }, 0.5);
  expect(stuck).toEqual({ status: 'out of time', reason: 'its start took over 0.5 s' });
});
