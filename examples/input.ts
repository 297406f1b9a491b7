/** Reads the files that the examples and benchmarks are given. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';

/** A problem with an input file, and not a bug. Its message is printed after the file's name. */
export class InputError extends Error {}

/** Resolves a path from the command line. npm runs scripts in the package's folder, not the user's. */
export function resolveUserPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? '.', path);
}

/** Reads plain or gzipped text, in UTF-8 or, after a byte-order mark, UTF-16. */
export function readText(path: string): string {
  const stored = attempt('cannot be read', () => readFileSync(resolveUserPath(path)));
  const isGzip = stored[0] === 0x1f && stored[1] === 0x8b;
  const bytes = isGzip ? attempt('is a damaged gzip file', () => gunzipSync(stored)) : stored;
  const encoding = encodingOf(bytes);
  // The decoder drops a byte-order mark.
  const text = attempt(`is not ${encoding} text`, () =>
    new TextDecoder(encoding, { fatal: true }).decode(bytes),
  );
  if (text.trim() === '') throw new InputError('is empty');
  return text;
}

/** Runs `step`, and turns whatever it throws into an `InputError` that starts with `problem`. */
export function attempt<T>(problem: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw new InputError(`${problem}: ${(error as Error).message}`);
  }
}

/** Runs `use` on each file of the command line, and prints any `InputError`. */
export async function forEachInput(usage: string, use: (path: string) => unknown): Promise<void> {
  const paths = process.argv.slice(2);
  if (paths.length === 0) {
    console.error(`Usage: ${usage}`);
    process.exitCode = 2;
  }
  for (const path of paths) {
    try {
      if (paths.length > 1) console.log(`\n${path}`);
      await use(path);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      console.error(`${path} ${error.message}`);
      process.exitCode = 1;
    }
  }
}

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'UTF-16LE';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'UTF-16BE';
  return 'UTF-8';
}
