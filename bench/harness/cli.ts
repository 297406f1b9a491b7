/** What the commands of this folder share in reading their arguments. */
import { InputError } from '../../examples/input.js';

export class UsageError extends Error {}

/**
 * Parses a positive whole number, which may have commas or underscores. `name` is for the error.
 */
export function parseCount(name: string, text: string): number {
  const count = Number(text.replace(/[,_]/g, ''));
  if (Number.isSafeInteger(count) && count > 0) return count;
  throw new UsageError(`${name} must be a whole number from 1 up, not "${text}".`);
}

/**
 * Runs `main` on the command line. If that is wrong, it prints why and the usage, and exits with 2.
 */
export async function runCommand(usage: string, main: (args: string[]) => unknown): Promise<void> {
  const args = process.argv.slice(2);
  if (args.includes('--help')) return console.log(usage);
  try {
    await main(args);
  } catch (error) {
    const isParseError = String((error as NodeJS.ErrnoException).code).startsWith('ERR_PARSE_ARGS');
    if (!(isParseError || error instanceof UsageError || error instanceof InputError)) throw error;
    console.error(`${(error as Error).message}\n\n${usage}`);
    process.exitCode = 2;
  }
}
