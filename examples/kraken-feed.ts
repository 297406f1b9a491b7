/**
 * Parses a recording of Kraken's book feed: lines of `<seconds>: [channel, ...payloads, name,
 * pair]`.
 */
import { z } from 'zod';
import { attempt, InputError } from './input.js';

/** A number stays text, because the checksum is computed from its digits. */
const Decimal = z.string().regex(/^\d+(\.\d+)?$/, 'Expected a decimal number');
const Levels = z.array(z.tuple([Decimal, Decimal], z.string())).optional();

/** `as` and `bs` are the first asks and bids, `a` and `b` updates, and `c` the checksum after. */
const Payload = z.object({
  as: Levels,
  bs: Levels,
  a: Levels,
  b: Levels,
  c: z.string().optional(),
});

const Message = z.object({
  payloads: z.array(Payload).min(1),
  name: z.string().regex(/^book-\d+$/),
  pair: z.string(),
});

export interface BookMessage {
  readonly line: number;
  /** When it was recorded, in seconds. It is `NaN` if the line's first field is no number. */
  readonly time: number;
  readonly pair: string;
  /** How many levels of each side the exchange keeps up to date. */
  readonly depth: number;
  readonly payloads: readonly z.infer<typeof Payload>[];
}

/** Skips the lines that hold no array, such as heartbeats. */
export function* parseFeed(text: string): Generator<BookMessage> {
  for (const [index, content] of text.split(/\r\n?|\n/).entries()) {
    const [, seconds, json] = /^\s*([\d.]+):\s*(\[.*)$/s.exec(content) ?? [];
    if (json === undefined) continue;
    const line = index + 1;
    const parts = attempt(
      `has no JSON on line ${line}`,
      () => JSON.parse(json.trim()) as unknown[],
    );
    const result = Message.safeParse({
      payloads: parts.slice(1, -2),
      name: parts.at(-2),
      pair: parts.at(-1),
    });
    if (!result.success) {
      throw new InputError(
        `has no book message on line ${line}:\n${z.prettifyError(result.error)}`,
      );
    }
    const { payloads, name, pair } = result.data;
    const depth = Number(name.slice('book-'.length));
    yield { line, time: Number(seconds), pair, depth, payloads };
  }
}
