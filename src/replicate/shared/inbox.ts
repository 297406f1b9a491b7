import { maxLength, object, string, type ZodMiniType } from 'zod/mini';
import { totalLength } from '../../sync/records.js';
import { batchFields, type CallBatch, callNumber, WINDOW } from '../calls/batch.js';
import { MAX_CALL_LENGTH, parseJson } from '../calls/wire.js';

/** A batch on its way to whichever peer is the writer. */
export interface PostedBatch extends CallBatch {
  readonly sender: string;
  /**
   * No record up to this revision has any of the calls that the sender is waiting for. If the log
   * has forgotten senders since then, an unknown sender's calls may have run, and are not run
   * again.
   */
  readonly since: number;
}

/** Quoting its calls can double their length. */
const MAX_POST_LENGTH = MAX_CALL_LENGTH * 3;
const MAX_LENGTH = 64_000_000;
const BATCH_OVERHEAD = 200;

let schema: ZodMiniType | undefined;

function postSchema(): ZodMiniType {
  return object({ sender: string().check(maxLength(100)), since: callNumber(), ...batchFields() });
}

const weightOf = ({ calls }: PostedBatch): number => BATCH_OVERHEAD + totalLength(calls);

/**
 * The batches that the writer has yet to run. When it is full it drops new ones, which senders
 * repeat.
 */
export class Inbox {
  batches: PostedBatch[] = [];
  #length = 0;

  /**
   * Parses a post and adds its batch. An invalid post is dropped, since it has no sender to tell.
   */
  receive(text: unknown): void {
    if (typeof text !== 'string' || text.length > MAX_POST_LENGTH) return;
    schema ??= postSchema();
    const batch = parseJson<PostedBatch>(text, schema);
    if (batch && batch.calls.length <= WINDOW) this.add(batch);
  }

  add(batch: PostedBatch): void {
    if (this.#length + weightOf(batch) > MAX_LENGTH) return;
    this.#length += weightOf(batch);
    this.batches.push(batch);
  }

  /** Removes `done` from the front, unless the inbox has been cleared since they were read. */
  remove(done: readonly PostedBatch[]): void {
    if (done[0] !== this.batches[0]) return;
    for (const batch of this.batches.splice(0, done.length)) this.#length -= weightOf(batch);
  }

  clear(): void {
    this.batches = [];
    this.#length = 0;
  }
}
