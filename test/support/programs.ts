import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** The path of a file that lasts as long as the test. */
export function fileOf(content) {
  const folder = mkdtempSync(join(tmpdir(), 'tidelog-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'input'), content);
  return join(folder, 'input');
}

/**
 * Gives its exit code, and all that it printed. TypeScript takes over a second to load, so a program
 * that is run often is better bundled first.
 */
export function runProgram(...args) {
  const loader = args.some((arg) => arg.endsWith('.ts')) ? ['--import', 'tsx'] : [];
  const { status, stdout, stderr } = spawnSync(process.execPath, [...loader, ...args], {
    encoding: 'utf8',
  });
  return [status, stdout + stderr];
}
