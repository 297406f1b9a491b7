import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseOptions } from '../../bench/options.js';
import { drawChart } from '../../bench/report/chart.js';
import { samplesText } from '../../bench/report/figures.js';
import { PAGE, replaceBlocks } from '../../bench/report/page.js';
import { loadResults, saveResults } from '../../bench/report/results.js';
import { blocksOf } from '../../bench/report/tables.js';
import { ROWS, TABLES } from '../../bench/rows.js';
import { fileOf } from '../support/programs.js';

function result(row, contender, samples, size = 100_000) {
  const outcome = { status: 'verified', samples };
  return { row, size, contender, outcome, startedAt: 'noon', machine: 'A box', version: '1.2.3' };
}

const report = (line, ...results) => blocksOf(parseOptions(line.split(' ')).tables, results);
const rowsOf = (id) => ROWS.filter((row) => row.id === id);

test.each([
  [[9000, 800, 1000, 2000], 'ns', '1.5 µs (0.8–9)'],
  [[999.9], 'ns', '1 µs'],
  [[53_010, 53_020], 'bytes', '53 KB'],
  [[1200.4, 3, 1500], 'count', '1,200 (3–1,500)'],
])('the samples %j in %s read "%s"', (samples, unit, text) => {
  expect(samplesText(samples, unit)).toBe(text);
});

test('a table by size has a line for each contender', () => {
  const results = [result('get', 'tidelog', [20], 10), result('get', 'map', [5], 10)];
  expect(report('get --size 10', ...results).maps.split('\n')).toEqual([
    '| Work | Library | 10 |',
    '|---|---|---|',
    '| `get` on an old snapshot | tidelog | 20 ns |',
    '|  | Native Map | 5 ns |',
    '|  | Immutable.js | not run |',
  ]);
});

test('a table by contender has a line for each size, and is empty where one takes no part', () => {
  const results = [result('rebase', 'optimistic', [7], 1000), result('rebase', 'optimistic', [8])];
  expect(report('confirmed-set rebase', ...results).optimistic.split('\n')).toEqual([
    '| Work | Optimistic | Persisted |',
    '|---|---|---|',
    '| `set`, until `flush()` resolves | not run | not run |',
    '| Receiving a commit with 10 writes pending, at 1,000 entries | 7 ns |  |',
    '| Receiving a commit with 10 writes pending, at 100,000 entries | 8 ns |  |',
  ]);
});

test('a contender without a figure stays in the table, and the setup says why', () => {
  const outcome = { status: 'out of time', reason: 'its run took over 60 s' };
  const { maps, setup } = report('set', { ...result('set', 'elf', []), outcome });
  expect(maps).toContain('| Elf | not run | out of time |');
  expect(setup).toContain('No figure for Elf, `set` at 100,000: its run took over 60 s');
});

test('the setup describes only the results that are shown', () => {
  const stale = { ...result('set', 'removed', [1, 2]), machine: 'An old box' };
  expect(report('set', stale, result('set', 'tidelog', [1, 2, 3])).setup).toBe(
    '- Machine: A box\n- Versions: tidelog 1.2.3\n- Runs for each time: 3',
  );
});

test('the chart draws losses as well as wins', () => {
  const results = Object.entries({ tidelog: 20, map: 10, immutable: 80 }).map(([id, sample]) =>
    result('get', id, [sample]),
  );
  expect(drawChart(rowsOf('get'), results)).toMatch(
    /class="loss"\/>\n.*>2× slower<[\s\S]*class="win"\/>\n.*>4× faster</,
  );
});

test('a later result replaces only its own, and a ratio across runs says so', () => {
  const path = fileOf(JSON.stringify([result('get', 'tidelog', [30]), result('get', 'map', [10])]));
  saveResults(path, [{ ...result('get', 'tidelog', [20]), startedAt: 'dusk' }]);
  expect(drawChart(rowsOf('get'), loadResults(path))).toContain('2× slower (run apart)');
});

const block = (name, text) => `<!-- generated: ${name} -->\n\n${text}\n\n<!-- end -->`;

test('only the named blocks of a page are replaced', () => {
  const page = (text) => `Intro\n${block('a', text)}\nProse\n${block('b', 'kept')}`;
  expect(replaceBlocks(page('old'), { a: 'new $&' })).toBe(page('new $&'));
});

test('a block that has lost its end is refused', () => {
  const page = `<!-- generated: a -->\nProse\n${block('b', 'kept')}`;
  expect(() => replaceBlocks(page, { a: 'new' })).toThrow('no generated block "a"');
});

test('the performance page has exactly the blocks that the commands write', () => {
  const names = readFileSync(PAGE, 'utf8').match(/(?<=<!-- generated: )\S+/g);
  const written = [...Object.keys(blocksOf(TABLES, [])), 'sockets', 'sockets-setup'];
  expect(names.sort()).toEqual(written.sort());
});
