import { holdingDelivery } from '../store/delivery.js';
import { TidelogError } from '../store/errors.js';
import { storeClosed, type Writer } from '../store/writer.js';

function notReady(subject: string): TidelogError {
  return new TidelogError(
    'NOT_READY',
    `${subject}: the store is still loading. Await that first, or use send, which waits.`,
  );
}

/**
 * Holds a store still during `load`: write methods are refused and messages wait. `finish` then runs
 * before any message or subscriber does. If either fails, so do the messages, which were meant for
 * the loaded state.
 */
export async function whileLoading<Loaded, Result>(
  writer: Writer,
  subject: string,
  load: () => Promise<Loaded>,
  finish: (loaded: Loaded) => Result,
): Promise<Result> {
  const { mailbox, closeHooks, refusal } = writer;
  const onClose = (): void => mailbox.resume(storeClosed(subject));
  writer.refusal = notReady;
  mailbox.pause();
  closeHooks.add(onClose);
  try {
    const loaded = await load();
    writer.checkOpen(subject);
    return holdingDelivery(() => {
      writer.refusal = undefined;
      const result = finish(loaded);
      mailbox.resume();
      return result;
    });
  } catch (error) {
    writer.refusal = refusal;
    mailbox.resume(error ?? notReady(subject));
    throw error;
  } finally {
    closeHooks.delete(onClose);
  }
}
