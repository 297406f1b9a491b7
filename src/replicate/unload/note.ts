/**
 * The note in which a closing tab saves its pending writes. This is a stored format, so later
 * releases must still read it.
 */
import { encodeEdit, withKnownFields } from '../edits/edit.js';
import type { SentWrite } from '../edits/submission.js';
import type { PendingQueue } from '../optimistic/pending-queue.js';
import { toOutgoing } from '../optimistic/submitter.js';

/** Unlike in a submission, a call always includes its predicted changes, if it has any. */
export interface NotedWrite extends SentWrite {
  readonly time: number;
}

/** What another tab needs in order to continue as the same sender. */
interface SenderState {
  readonly sender: string;
  /** No record up to this revision has any of the writes. */
  readonly since: number;
  /** The number of its last call that had an answer. */
  readonly known: number;
  readonly appVersion: number | undefined;
}

export interface Note extends SenderState {
  /** The writes are a chain on this version, as those of a submission are. */
  readonly base: number;
  readonly writes: readonly NotedWrite[];
  /** False if later writes did not fit, and are lost. */
  readonly isWhole: boolean;
}

const WRITE_OVERHEAD = 100;

/** Returns a note of at most about `limit` characters, or `undefined` if no write is pending. */
export function noteOf(pending: PendingQueue, state: SenderState, limit: number): Note | undefined {
  const all = [...pending].filter((write) => !write.localRefusal);
  if (all.length === 0) return undefined;
  const writes: NotedWrite[] = [];
  let length = 0;
  try {
    for (const write of all) {
      const { id, call, undoes } = toOutgoing(write, pending.confirmed.writer);
      const { batches, meta, time } = write;
      const changes =
        call && batches.length === 0 ? '' : encodeEdit({ batches: withKnownFields(batches), meta });
      length += WRITE_OVERHEAD + call.length + changes.length;
      if (length > limit) break;
      writes.push({ id, call, changes, undoes, wantsResult: false, time });
    }
  } catch {
    // What is too large to encode would not fit either.
  }
  // If a submission has been answered but its writes are still pending, the recovering tab has to
  // read that answer again.
  const known = state.known - Number(pending.writes.at(0)?.verdict !== undefined);
  return { ...state, known, base: pending.version, writes, isWhole: writes.length === all.length };
}
