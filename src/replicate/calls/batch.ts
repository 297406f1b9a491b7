/**
 * The protocol for remote calls, which ports, sockets and `share` all use. A call is what one
 * `send` or command asks the writer to run, and its outcome is the encoded result or error.
 *
 * A sender numbers its calls from 1, and sends them in batches. The writer keeps a receipt for each
 * sender: the number of its last call that ran, and the outcomes that it may not have seen. A call
 * runs only if its number is the next. So a batch may be lost, repeated or overtaken, and each call
 * still runs once and in order.
 */
import { array, int, maximum, minimum, string, type ZodMiniType } from 'zod/mini';
import type { Receipt } from '../../sync/receipts.js';
import { totalLength } from '../../sync/records.js';

/**
 * The most calls that a sender may have transmitted without an answer. Together they may be no
 * longer than `MAX_CALL_LENGTH`.
 */
export const WINDOW = 1000;

/**
 * The writer runs no more calls of a socket client while the outcomes that the client has not
 * acknowledged exceed this many characters.
 */
export const MAX_UNSEEN_LENGTH = 1_000_000;

/** Consecutive calls of one sender. */
export interface CallBatch {
  /** The number of the last call whose outcome the sender has. */
  readonly known: number;
  /** The number of `calls[0]`. */
  readonly first: number;
  readonly calls: readonly string[];
}

/**
 * The schema of a call's number. The maximum leaves the writer room to count upward from it and
 * still store a safe integer, which every peer can read.
 */
export function callNumber(): ZodMiniType {
  return int().check(minimum(0), maximum(2 ** 52));
}

export function batchFields(): Record<keyof CallBatch, ZodMiniType> {
  return { known: callNumber(), first: callNumber(), calls: array(string()) };
}

/** Returns the calls that follow number `last`, or none if the batch would leave a gap. */
export function callsAfter(last: number, { first, calls }: CallBatch): readonly string[] {
  return first > last + 1 ? [] : calls.slice(last + 1 - first);
}

/** Returns the total length of the receipt's outcomes after call number `known`. */
export function unseenLength(receipt: Receipt | undefined, known: number): number {
  if (!receipt || receipt.last <= known) return 0;
  return totalLength(receipt.outcomes.slice(known - receipt.last));
}

export function outcomeOf({ last, outcomes }: Receipt, number: number): string | undefined {
  return outcomes[outcomes.length - 1 - (last - number)];
}
