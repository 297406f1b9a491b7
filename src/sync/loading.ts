import { scheduler } from '../reactive/scheduler.js';
import { type Role, storeClosed, type Writer } from '../store/writer.js';
import { TidelogError } from '../util/errors.js';
import { NO_JOURNAL, setJournalSource } from './journal-writer.js';

function notReady(subject: string): TidelogError {
  return new TidelogError(
    'NOT_READY',
    `${subject}: the store is still loading. Await that first, or use send, which waits.`,
  );
}

/**
 * Whether the store has commits that a load would overwrite. Commits to transient collections do
 * not count, since a load leaves those alone.
 */
export function hasSyncedCommits({ log, directory }: Writer): boolean {
  const written = directory.actors.filter(({ version }) => version > 0);
  return (
    log.version > 0 && (written.length === 0 || written.some(({ isTransient }) => !isTransient))
  );
}

/**
 * Blocks writes to a store during `load`: write methods throw `NOT_READY`, and messages wait.
 * `finish` then runs before any message or subscriber does, and returns the store's next role. If
 * either function fails, the waiting messages are rejected too, since they were meant for the
 * loaded state.
 */
export async function whileLoading<Loaded>(
  writer: Writer,
  subject: string,
  load: () => Promise<Loaded>,
  finish: (loaded: Loaded) => Role,
): Promise<void> {
  const { role } = writer;
  const loading: Role = { type: 'loading', refusal: notReady };
  setJournalSource(writer, NO_JOURNAL);
  writer.setRole(loading);
  const stopObserving = writer.observe({
    closed: () => writer.setRole(loading, storeClosed(subject)),
  });
  try {
    const loaded = await load();
    writer.checkOpen(subject);
    scheduler.holding(() => writer.setRole(finish(loaded)));
  } catch (error) {
    writer.setRole(role, error ?? notReady(subject));
    throw error;
  } finally {
    stopObserving();
  }
}
