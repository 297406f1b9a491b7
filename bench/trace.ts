/** Reads recorded editing traces, in the format of github.com/josephg/editing-traces. */
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { z } from 'zod';

const Count = z.int().nonnegative();

const Trace = z.object({
  startContent: z.string(),
  endContent: z.string(),
  /** A patch is a position, a number to delete and text to insert. Both count code points. */
  txns: z.array(z.object({ patches: z.array(z.tuple([Count, Count, z.string()])) })),
});

export type Trace = z.infer<typeof Trace>;

/** A fault of the file, as opposed to one of the program. */
export class TraceError extends Error {}

export function readTrace(path: string): Trace {
  const stored = attempt('cannot be read', () => readFileSync(path));
  const isGzip = stored[0] === 0x1f && stored[1] === 0x8b;
  const bytes = isGzip ? attempt('is a damaged gzip file', () => gunzipSync(stored)) : stored;
  const encoding = encodingOf(bytes);
  // The decoder drops a byte-order mark.
  const text = attempt(`is not ${encoding} text`, () =>
    new TextDecoder(encoding, { fatal: true }).decode(bytes),
  );
  if (text.trim() === '') throw new TraceError('is empty');
  const result = Trace.safeParse(attempt('is not JSON', () => JSON.parse(text) as unknown));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const place = z.core.toDotPath(issue?.path ?? []) || 'the top level';
  throw new TraceError(`is not an editing trace: at ${place}: ${issue?.message}`);
}

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'UTF-16LE';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'UTF-16BE';
  return 'UTF-8';
}

function attempt<T>(problem: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw new TraceError(`${problem}: ${(error as Error).message}`);
  }
}
