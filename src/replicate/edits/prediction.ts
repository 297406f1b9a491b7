/** Helpers for predicting a call: running it locally, to see what the writer will probably do. */

import { isPriorityQueue } from '../../collections/priority-queue/behaviour.js';
import type { Call } from '../../store/call.js';
import type { Writer } from '../../store/writer.js';
import { TidelogError } from '../../util/errors.js';

/** The messages that add exactly the items that they carry. */
const WITH_ITEMS = ['push', 'pushAll', 'unshift', 'insert', 'insertAll'];

export function addsOnlyOwnItems({ parts }: Call): boolean {
  return parts.every(({ message }) => WITH_ITEMS.includes(message.type));
}

/**
 * Runs `work`, and makes any write in it throw if it cannot be predicted. Declaring a collection
 * could not be rolled back, a priority queue would get the wrong handles, and a collection that the
 * writer has disposed takes no more writes.
 */
export function predicting<R>(writer: Writer, work: () => R): R {
  const stop = writer.observe({
    checkActor: ({ subject }) => {
      throw unpredictable(subject);
    },
    checkChanges: (actor) => {
      const isDisposed = writer.directory.get(actor.name) !== actor;
      if (isDisposed || isPriorityQueue(actor)) throw unpredictable(actor.subject);
    },
  });
  try {
    return work();
  } finally {
    stop();
  }
}

function unpredictable(subject: string): TidelogError {
  return new TidelogError('CLOSED', `${subject}: this store cannot make this write in advance.`);
}
