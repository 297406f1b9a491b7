/**
 * Forwards another store's optimistic writes to the writer. A server that is not the writer does
 * this for its clients, and a tab does it for one that has closed.
 *
 * The writes are first merged here on trial, in a transaction that is rolled back. The merged
 * changes are then packed into a new submission, which is based on this store's version.
 */
import type { Destination } from '../../sync/destination.js';
import { settledCall } from '../calls/wire.js';
import { encodeEdit, encodePrediction } from './edit.js';
import { type Merged, type MergeHost, merge } from './merger.js';
import { predicting } from './prediction.js';
import {
  type Answer,
  encodeSubmission,
  type Outgoing,
  pack,
  type Submission,
} from './submission.js';

interface Repacked {
  /** The new submission, without the writes that were refused here. */
  readonly text: string;
  readonly isEmpty: boolean;
  /** Combines the writer's answers with the local refusals, to answer the original submission. */
  complete(answers: readonly Answer[]): Answer[];
}

type Context = Pick<MergeHost, 'news' | 'missesUpdates' | 'gate' | 'earlier'>;

type Merge = (submission: Submission, context: Context) => Merged[];

/**
 * Runs `work` in a transaction that is rolled back. `work` gets a function that merges a
 * submission, and each merge sees the changes of the earlier ones.
 */
export function withTrialMerge<R>(destination: Destination, work: (merge: Merge) => R): R {
  const { writer, version } = destination;
  const commit = (write: () => void): number => {
    writer.write(write, 'Store');
    return 0;
  };
  const mergeHere: Merge = (submission, context) => [
    ...merge(submission, { ...context, writer, version, commit }),
  ];
  return destination.withRollback(() => predicting(writer, () => work(mergeHere)));
}

/** Packs the writes that were not refused here. The caller reports the refusals itself. */
export function repackAccepted(
  merged: readonly Merged[],
  base: number,
  isExact: boolean,
): Repacked {
  const passed = merged.filter(({ status }) => status !== 'refused');
  const writes = pack(passed.map(toOutgoing));
  return {
    text: encodeSubmission({ base, isExact, writes }),
    isEmpty: writes.length === 0,
    complete(answers) {
      const all: Answer[] = [];
      let next = 0;
      for (const { status, answer } of merged) {
        const own = status === 'refused' ? answer : answers[next++];
        if (!own) break;
        all.push(own);
      }
      return all;
    },
  };
}

/**
 * Packs all the writes, with the refused ones as settled calls, so that the writer's receipt has
 * every answer. Only the elected writer of `share` accepts settled calls: behind a gate they are
 * invalid.
 */
export function repackAll(merged: readonly Merged[], base: number, isExact: boolean): string {
  const outgoing = (one: Merged): Outgoing => {
    if (one.status !== 'refused') return toOutgoing(one);
    const write = { ...one.write, call: settledCall(one.answer[2]), undoes: [] };
    return toOutgoing({ ...one, write });
  };
  return encodeSubmission({ base, isExact, writes: pack(merged.map(outgoing)) });
}

function toOutgoing({ write, batches, meta }: Merged): Outgoing {
  return {
    ...write,
    encodeChanges: () => (write.call ? encodePrediction(batches) : encodeEdit({ batches, meta })),
  };
}
