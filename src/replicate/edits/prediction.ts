/** Running a call ahead of the writer, to see what it will probably do. */
import type { Call } from '../../store/call.js';
import type { Writer } from '../../store/writer.js';
import { TidelogError } from '../../util/errors.js';
import { isPriorityQueue } from './edit.js';

/** The messages that add exactly the items that they carry. */
const WITH_ITEMS = ['push', 'pushAll', 'unshift', 'insert', 'insertAll'];

export function addsOnlyOwnItems({ parts }: Call): boolean {
  return parts.every(({ message }) => WITH_ITEMS.includes(message.type));
}

/**
 * Runs `work`, in which a write fails if it does what could not be taken back or would mislead: declaring
 * a collection, or writing to a priority queue or to a collection that the writer has disposed.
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
