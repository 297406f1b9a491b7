/**
 * Passes writes on that another store made. They are merged here first, aside, and what comes of that is
 * a new submission, based on this store's version.
 */
import type { Destination } from '../../sync/destination.js';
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

export interface Restated {
  /** The new submission. It has none of the writes that were refused here. */
  readonly text: string;
  readonly isEmpty: boolean;
  /** Takes the answers to it, and returns those to the first submission. */
  complete(answers: readonly Answer[]): Answer[];
}

export type Context = Pick<MergeHost, 'news' | 'admit' | 'earlier'>;

/** Runs the writes in a transaction that is rolled back. */
export function mergeAside(
  destination: Destination,
  submission: Submission,
  context: Context,
): Merged[] {
  const { writer, version } = destination;
  const commit = (work: () => void): number => {
    writer.write(work, 'Store');
    return 0;
  };
  const host = { ...context, writer, version, commit };
  return destination.aside(() => predicting(writer, () => [...merge(submission, host)]));
}

export function restate(merged: readonly Merged[], base: number, isExact: boolean): Restated {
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

function toOutgoing({ write, batches, meta }: Merged): Outgoing {
  return {
    ...write,
    encodeChanges: () => (write.call ? encodePrediction(batches) : encodeEdit({ batches, meta })),
  };
}
