import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readTrace } from '../../bench/trace.js';
import { fileOf, runProgram } from '../support/programs.js';

const trace = {
  startContent: 'a😀',
  endContent: '😀é!',
  txns: [{ patches: [[2, 0, 'é?']] }, { patches: [[3, 1, '!']] }, { patches: [[0, 1, '']] }],
};
const json = JSON.stringify(trace);

test.each([
  ['plain', json],
  ['with a byte-order mark', `\uFEFF${json}`],
  ['gzipped', gzipSync(json)],
  ['gzipped with a byte-order mark', gzipSync(`\uFEFF${json}`)],
  ['in UTF-16', Buffer.from(`\uFEFF${json}`, 'utf16le')],
])('a trace is read %s', (_, content) => {
  expect(readTrace(fileOf(content))).toEqual(trace);
});

test.each([
  ['is empty', ''],
  ['is a damaged gzip file', gzipSync(json).subarray(0, 30)],
  ['is not UTF-8 text', Buffer.from(json, 'latin1')],
  ['is not JSON', 'zip_code,city'],
  ['is not an editing trace: at startContent', '{}'],
  ['at txns[0].patches[0][0]', json.replace('[2,', '[-2,')],
])('a file that is no trace gets its cause named: %s', (cause, content) => {
  expect(() => readTrace(fileOf(content))).toThrow(cause);
});

test.each([
  [0, '3 snapshots delivered, 2 characters, verified\nRedo', trace],
  [1, 'they differ at position 2', { ...trace, endContent: '😀é?' }],
  [1, 'txns[0] that reaches position 2', { ...trace, startContent: '' }],
])('the command exits with %i and prints "%s"', (code, text, content) => {
  expect(runProgram('bench/replay.ts', fileOf(JSON.stringify(content)))).toEqual([
    code,
    expect.stringContaining(text),
  ]);
});
