/**
 * A submission is some of an optimistic store's pending writes, in order. It travels as the text of
 * one call, so it runs once, like any other. Its writes form a chain: the first was made on the
 * writer's state at version `base`, and each later one on what those before it had left.
 *
 * The writer answers for as many writes as it has run, from the first on. The sender applies the
 * news, and sends the rest in a new submission. It never has two under way.
 *
 * The text is a JSON header and two lines for each write: its call and its changes, either of which
 * may be empty.
 */
import { array, boolean, custom, object, pipe, type ZodMiniType } from 'zod/mini';
import { callNumber, WINDOW } from '../calls/batch.js';
import { invalidCall, MAX_CALL_LENGTH, parseJson } from '../calls/wire.js';

export interface SentWrite {
  /** Increases with each write of one sender. */
  readonly id: number;
  /** The encoded call. It is empty if the write is an edit. */
  readonly call: string;
  /** An edit's changes and meta. For a call, its predicted changes, if an edit comes after it. */
  readonly changes: string;
  /**
   * The ids of the earlier writes that it takes back. If one of those is refused, it does not run.
   */
  readonly undoes: readonly number[];
  /** Whether a promise waits for the result of its call. */
  readonly wantsResult: boolean;
}

export interface Submission {
  /** The writer's version on which the first write was made. */
  readonly base: number;
  /**
   * Set by a forwarding server whose `accept` has approved the edits. They then run only if their
   * items are still the ones that it saw.
   */
  readonly isExact: boolean;
  readonly writes: readonly SentWrite[];
}

/**
 * The writer's answer for one write. `version` is that of its commit, or 0 if it made none. An
 * empty outcome is a success without a result.
 */
export type Answer = readonly [id: number, version: number, outcome: string];

/** What the header and the line breaks may add to the largest single write. */
const HEADER_ROOM = 1000;
/** What `pack` reserves in the header for each write, and for each id in `undoes`. */
const WRITE_OVERHEAD = 70;
const ID_LENGTH = 17;

let schema: ZodMiniType | undefined;

function headerSchema(): ZodMiniType {
  // The lengths are checked first, since zod would make an issue for each of a million bad items.
  const isShort = (value: unknown): boolean => Array.isArray(value) && value.length <= WINDOW;
  const isIds = (value: unknown): boolean =>
    Array.isArray(value) && value.every(Number.isSafeInteger);
  const write = object({ id: callNumber(), undoes: custom(isIds), wantsResult: boolean() });
  const writes = pipe(custom(isShort), array(write));
  return object({ base: callNumber(), isExact: boolean(), writes });
}

/** A submission begins with its JSON header, whereas an ordinary call is an array. */
export function isSubmission(text: string): boolean {
  return text.startsWith('{');
}

export function encodeSubmission({ base, isExact, writes }: Submission): string {
  const heads = writes.map(({ id, undoes, wantsResult }) => ({ id, undoes, wantsResult }));
  const lines = writes.flatMap(({ call, changes }) => [call, changes]);
  return [JSON.stringify({ base, isExact, writes: heads }), ...lines].join('\n');
}

/** Checks the header and the number of lines. Each write's own texts are checked by the merge. */
export function decodeSubmission(text: string): Submission {
  schema ??= headerSchema();
  const isShort = text.length <= MAX_CALL_LENGTH + HEADER_ROOM;
  const [first = '', ...lines] = isShort ? text.split('\n', 2 * WINDOW + 2) : [];
  const header = parseJson<Submission>(first, schema);
  if (!header || lines.length !== 2 * header.writes.length) {
    throw invalidCall('is no valid list of writes. Send it through a replica');
  }
  const writes = header.writes.map((head, index) => ({
    ...head,
    call: lines[2 * index] as string,
    changes: lines[2 * index + 1] as string,
  }));
  return { ...header, writes };
}

/** A write on its way into a submission. Its changes are encoded only if they are needed. */
export interface Outgoing extends Omit<SentWrite, 'changes'> {
  /** For a call, it returns `undefined` if the predicted changes cannot be sent. */
  encodeChanges(): string | undefined;
}

/** Takes as many of the writes as fit one submission, and always the first. */
export function pack(writes: Iterable<Outgoing>): SentWrite[] {
  const packed: SentWrite[] = [];
  const ids = new Set<number>();
  /** The calls since the last edit, whose predictions the next edit needs. */
  let calls: Outgoing[] = [];
  let length = 0;
  for (const write of writes) {
    const { id, call, wantsResult } = write;
    const undoes = write.undoes.filter((other) => ids.has(other));
    const texts = call ? [] : [...calls, write].map((one) => one.encodeChanges());
    length += WRITE_OVERHEAD + call.length + undoes.length * ID_LENGTH;
    for (const text of texts) length += text?.length ?? Infinity;
    if (packed.length > 0 && length > MAX_CALL_LENGTH) break;
    packed.push({ id, call, changes: '', undoes, wantsResult });
    texts.forEach((changes = '', offset) => {
      const index = packed.length - texts.length + offset;
      packed[index] = { ...(packed[index] as SentWrite), changes };
    });
    ids.add(id);
    if (call) calls.push(write);
    else calls = [];
    if (packed.length === WINDOW) break;
  }
  return packed;
}
