import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { afterAll } from 'vitest';

/** The path of a script for a thread or a process. It lasts as long as the test file. */
export function bundle(entry) {
  const folder = mkdtempSync(join(tmpdir(), 'tidelog-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const outfile = join(folder, 'main.mjs');
  buildSync({
    entryPoints: [fileURLToPath(entry)],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    // The CommonJS dependencies load Node's own modules with `require`.
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    logLevel: 'error',
  });
  return outfile;
}
