import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { findChromium } from './browser.js';

const folder = mkdtempSync(join(tmpdir(), 'tidelog-path-'));
const chrome = join(folder, 'google-chrome');
writeFileSync(chrome, '', { mode: 0o755 });
afterAll(() => rmSync(folder, { recursive: true }));

test('finds a browser on PATH, unless CHROMIUM_PATH names one', () => {
  expect(findChromium({ PATH: folder })).toBe(chrome);
  expect(findChromium({ PATH: folder, CHROMIUM_PATH: process.execPath })).toBe(process.execPath);
});

test('says how to get a browser when there is none', () => {
  expect(() => findChromium({ PATH: join(folder, 'none') })).toThrow(/on PATH.*Install Chromium/);
  expect(() => findChromium({ PATH: folder, CHROMIUM_PATH: folder })).toThrow(/not a program/);
});
