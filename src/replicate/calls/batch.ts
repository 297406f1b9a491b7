/**
 * The one protocol for remote calls, over ports and sockets and under `share`.
 *
 * A sender numbers its calls from 1, and sends them in batches. The writer keeps a receipt for each
 * sender: the number of its last call that ran, and the outcomes that it may not have seen. A call runs
 * only if its number is the next. So a batch may be lost, repeated or overtaken, and each call still
 * runs once and in order.
 */
import { array, int, maximum, minimum, string, type ZodMiniType } from 'zod/mini';
import type { Receipt } from '../../sync/receipts.js';
import { lengthOf } from '../../sync/records.js';

/** The most calls that a sender has under way. Their length is at most that of one largest call. */
export const WINDOW = 1000;

/** No more calls of a socket's client run while the outcomes that it has not acknowledged are this long. */
export const MAX_UNSEEN_LENGTH = 1_000_000;

/** Consecutive calls of one sender. */
export interface CallBatch {
  /** The number of the last call whose outcome the sender has. */
  readonly known: number;
  /** The number of the first of these. */
  readonly first: number;
  readonly calls: readonly string[];
}

/** The writer counts on from these numbers, and every peer must be able to read the result. */
export function callNumber(): ZodMiniType {
  return int().check(minimum(0), maximum(2 ** 52));
}

export function batchFields(): Record<keyof CallBatch, ZodMiniType> {
  return { known: callNumber(), first: callNumber(), calls: array(string()) };
}

/** The calls to run after number `last`: none that has run, and none that follows a gap. */
export function callsAfter(last: number, { first, calls }: CallBatch): readonly string[] {
  return first > last + 1 ? [] : calls.slice(last + 1 - first);
}

/** The length of the outcomes after call number `known`. */
export function unseenLength(receipt: Receipt | undefined, known: number): number {
  if (!receipt || receipt.last <= known) return 0;
  return lengthOf(receipt.outcomes.slice(known - receipt.last));
}

export function outcomeOf({ last, outcomes }: Receipt, number: number): string | undefined {
  return outcomes[outcomes.length - 1 - (last - number)];
}
