import { expect, test } from 'vitest';
import { merged } from '../../bench/harness/results.js';
import { drawChart } from '../../bench/report/chart.js';
import { comparisonsOf } from '../../bench/report/comparison.js';
import { markdownOf } from '../../bench/report/markdown.js';
import { ROWS } from '../../bench/rows.js';

function result(row, contender, samples, size = 100_000) {
  const outcome = { status: 'verified', samples };
  return { row, size, contender, outcome, startedAt: 'noon', machine: 'A <box>', version: '1.2.3' };
}

const rowOf = (id) => ROWS.find((row) => row.id === id);
const report = (...results) => markdownOf([rowOf(results[0].row)], results);

test('a figure is the median, with its spread in the same unit', () => {
  expect(report(result('queue', 'tidelog', [9000, 800, 1000, 2000]))).toContain(
    '1.5 µs (0.8 to 9)',
  );
});

test.each([
  ['set', 'immutable', 100, 150, '1.5× faster | 1.5× as fast: met | 2× as fast: **not met**'],
  ['set', 'immutable', 100, 50, '2× slower | 1.5× as fast: **not met**'],
  ['get', 'map', 200, 100, '2× slower | at most 2×: met | at most 1×: **not met**'],
  ['move', 'tidelog-set', 400, 100, '4× slower | at most 5×: met | at most 3×: **not met**'],
  ['memory', 'map', 300, 100, '3× larger | at most 2.5×: **not met**'],
  ['bundle', 'tanstack', 48_000, 96_000, '2× smaller | at most 48 KB: met'],
  ['bundle', 'tanstack', 48_001, 96_000, 'at most 48 KB: **not met**'],
])('%s beside %s, at %i and %i, reads "%s"', (row, peer, ours, theirs, text) => {
  const size = rowOf(row).sizes ? 100_000 : 0;
  const results = [result(row, 'tidelog', [ours], size), result(row, peer, [theirs], size)];
  expect(report(...results)).toContain(text);
});

test('a goal for another size is judged at that size', () => {
  const results = [result('set', 'tidelog', [125], 1000), result('set', 'immutable', [100], 1000)];
  expect(report(...results)).toMatch(/1,000 entries .* 1.25× slower \| 0.75× as fast: met/);
});

test.each([
  [[115], '1.15×: within the 1.2× of O(log n)'],
  [[110, 150, 160], '1.5×: within'],
  [[1000], '10×: **over** the 1.2× of O(log n)'],
])('growth from 100 to %j reads "%s"', (samples, text) => {
  const large = result('queue', 'tidelog', samples, 1_000_000);
  expect(report(result('queue', 'tidelog', [100]), large)).toContain(text);
});

test('a contender without a figure stays in the table, with the reason below', () => {
  const outcome = { status: 'out of time', reason: 'its run took over 60 s' };
  const text = report({ ...result('set', 'elf', []), outcome });
  expect(text).toContain('| Elf | out of time |');
  expect(text).toContain('| MobX | not run |');
  expect(text).toContain('- Elf, `set` at 100,000: its run took over 60 s');
});

test('a later result replaces only its own, and a ratio across runs says so', () => {
  const old = [result('get', 'tidelog', [30]), result('get', 'map', [10])];
  const fresh = { ...result('get', 'tidelog', [20]), startedAt: 'dusk' };
  expect(report(...merged(old, [fresh]))).toContain('2× slower (run apart)');
});

test('the chart draws losses as well as wins', () => {
  const results = Object.entries({ tidelog: 20, map: 10, immutable: 80 }).map(([id, sample]) =>
    result('get', id, [sample]),
  );
  const chart = drawChart(comparisonsOf(rowOf('get'), results));
  expect(chart).toMatch(/class="loss"\/>\n.*2× slower[\s\S]*class="win"\/>\n.*4× faster/);
  expect(chart).toContain('A &lt;box>');
});
