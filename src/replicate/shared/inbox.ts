import { maxLength, object, string, type ZodMiniType } from 'zod/mini';
import { lengthOf } from '../../sync/records.js';
import { batchFields, type CallBatch, callNumber, WINDOW } from '../calls/batch.js';
import { MAX_CALL_LENGTH, parseJson } from '../calls/wire.js';

/** A batch on its way to whichever peer is the writer. */
export interface PostedBatch extends CallBatch {
  readonly sender: string;
  /** No record up to this revision has a call that the sender is waiting for. */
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

const weightOf = ({ calls }: PostedBatch): number => BATCH_OVERHEAD + lengthOf(calls);

/** The batches that the writer has yet to deal with. It drops what it has no room for: senders repeat. */
export class Inbox {
  batches: PostedBatch[] = [];
  #length = 0;

  /** Junk is dropped too, since it has no sender to tell. */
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

  /** Takes the first batches, unless it has been cleared since they were read. */
  remove(done: readonly PostedBatch[]): void {
    if (done[0] !== this.batches[0]) return;
    for (const batch of this.batches.splice(0, done.length)) this.#length -= weightOf(batch);
  }

  clear(): void {
    this.batches = [];
    this.#length = 0;
  }
}
