/** Reads recorded editing traces, in the format of github.com/josephg/editing-traces. */
import { z } from 'zod';
import { attempt, InputError, readText } from '../examples/input.js';

const Count = z.int().nonnegative();

const Trace = z.object({
  startContent: z.string(),
  endContent: z.string(),
  /** A patch is a position, a number to delete and text to insert. Both count code points. */
  txns: z.array(z.object({ patches: z.array(z.tuple([Count, Count, z.string()])) })),
});

export type Trace = z.infer<typeof Trace>;

export function readTrace(path: string): Trace {
  const text = readText(path);
  const result = Trace.safeParse(attempt('is not JSON', () => JSON.parse(text) as unknown));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const place = z.core.toDotPath(issue?.path ?? []) || 'the top level';
  throw new InputError(`is not an editing trace: at ${place}: ${issue?.message}`);
}
