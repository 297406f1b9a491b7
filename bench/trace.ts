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

/** The patches of one transaction, with each text split into the code points that a list holds. */
export type Edit = readonly (readonly [position: number, deleted: number, inserted: string[]])[];

export function editsOf({ startContent, txns }: Trace): Edit[] {
  let length = Array.from(startContent).length;
  return txns.map(({ patches }, number) =>
    patches.map(([position, deleted, text]) => {
      if (position + deleted > length) {
        throw new InputError(
          `has a patch in txns[${number}] that reaches position ${position + deleted} ` +
            `of a text of length ${length}`,
        );
      }
      const inserted = Array.from(text);
      length += inserted.length - deleted;
      return [position, deleted, inserted];
    }),
  );
}

/** Throws an error that starts with `problem`, unless `actual` is the code points of `text`. */
export function verifyText(
  actual: readonly string[],
  text: Iterable<string>,
  problem: string,
): void {
  const expected = Array.from(text);
  const length = Math.max(actual.length, expected.length);
  for (let position = 0; position < length; position++) {
    if (actual[position] === expected[position]) continue;
    throw new InputError(`${problem}: they differ at position ${position}`);
  }
}
