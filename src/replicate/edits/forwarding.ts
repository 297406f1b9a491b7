/**
 * Passes writes on that another store made. They are merged here first, withTrialMerge, and what comes of that is
 * a new submission, based on this store's version.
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
  /** The new submission. It has none of the writes that were refused here. */
  readonly text: string;
  readonly isEmpty: boolean;
  /** Takes the answers to it, and returns those to the first submission. */
  complete(answers: readonly Answer[]): Answer[];
}

type Context = Pick<MergeHost, 'news' | 'missesUpdates' | 'gate' | 'earlier'>;

type Merge = (submission: Submission, context: Context) => Merged[];

/** Runs `work` in a transaction that is rolled back. Each merge sees the earlier ones. */
export function withTrialMerge<R>(destination: Destination, work: (merge: Merge) => R): R {
  const { writer, version } = destination;
  const commit = (write: () => void): number => {
    writer.write(write, 'Store');
    return 0;
  };
  const mergeHere: Merge = (submission, context) => [
    ...merge(submission, { ...context, writer, version, commit }),
  ];
  return destination.aside(() => predicting(writer, () => work(mergeHere)));
}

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

/** Like `repackAccepted`, but the refused writes go along as settled calls, so the writer's answers are complete. */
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
