import { PublishedSource } from '../reactive/source.js';
import { type Store, writerOf } from '../store/store.js';
import type { Writer } from '../store/writer.js';
import { Binding, wasLoaded } from '../sync/binding.js';
import {
  declarationUpdate,
  type FeedListener,
  type FeedUpdate,
  subscribeToFeed,
} from '../sync/feed.js';
import { Journal } from '../sync/journal.js';
import { setJournalSource } from '../sync/journal-writer.js';
import { whileLoading } from '../sync/loading.js';
import { TidelogError } from '../util/errors.js';
import { type Parser, parser } from '../util/shape.js';
import { runInSlices } from '../util/slices.js';
import { callBackend, checkBackend, type StorageBackend } from './backend.js';
import { LogWriter } from './log-writer.js';
import { open, type PersistOptions, versionFields } from './open.js';
import { SavedJournal } from './saved-journal.js';
import { Saver, type SaveStatus } from './saver.js';
import { noteOnUnload } from './unload.js';

const SUBJECT = 'persist';

const parseOptions: Parser<PersistOptions> = /* @__PURE__ */ parser(
  'INVALID_ARGUMENT',
  versionFields,
);

/** What `persist` returns: a source of the store's `SaveStatus`, which can flush and stop saving. */
export class Persistence extends PublishedSource<SaveStatus> {
  readonly #writer: Writer;
  readonly #saver: Saver;
  readonly #stop: () => Promise<void>;

  /** @internal */
  constructor(writer: Writer, saver: Saver, stop: () => Promise<void>) {
    super(saver.publisher);
    this.#writer = writer;
    this.#saver = saver;
    this.#stop = stop;
  }

  /** Resolves once every commit so far is durable. After a failure, it tries again. */
  flush(): Promise<void> {
    return this.#afterQueued('flush', async () => {
      const { version } = this.#writer.log;
      await this.#saver.flush();
      if (this.snapshot().savedVersion >= version) return;
      throw new TidelogError(
        'CLOSED',
        `${SUBJECT}: saving was closed before commit ${version}. Close it after the last write.`,
      );
    });
  }

  /** Flushes, and releases the storage even if that fails. The store stays usable, but unsaved. */
  close(): Promise<void> {
    return this.#afterQueued('close', this.#stop);
  }

  /** Runs the messages that are queued, so that they are saved too, and then `work`. */
  #afterQueued(action: string, work: () => Promise<void>): Promise<void> {
    this.#writer.checkMayWait(SUBJECT, action);
    this.#writer.runQueued();
    return this.#saver.withoutLogging(work);
  }
}

/** Loads the store from `storage`, and from then on saves each commit in the background. */
export async function persist(
  store: Store,
  storage: StorageBackend,
  options: PersistOptions = {},
): Promise<Persistence> {
  const writer = writerOf(store, SUBJECT);
  checkBackend(storage, SUBJECT);
  const checked = parseOptions(options, 'Options of persist');
  writer.checkMayWait(SUBJECT, 'loading');
  writer.checkOpen(SUBJECT);
  writer.checkOwner(SUBJECT);
  const binding = new Binding(writer, { subject: SUBJECT, isReplica: false, storesInitials: true });
  try {
    const { role } = writer;
    let saving!: Saving;
    await whileLoading(
      writer,
      SUBJECT,
      async () => {
        const opened = await open(writer, storage, checked);
        const log = new LogWriter(storage, opened, () => binding.capture());
        const journal = await runInSlices(Journal.of(opened.stored));
        return { log, journal, reset: await runInSlices(binding.prepare(opened.state, true)) };
      },
      ({ log, journal, reset }) => {
        reset();
        saving = startSaving(writer, binding, storage, log, journal);
        return role;
      },
    );
    // A default may be random, so it is saved before the program can pass it on.
    await saving.firstSave;
    return new Persistence(writer, saving.saver, saving.stop);
  } catch (error) {
    binding.release();
    await callBackend(() => storage.close?.()).catch(() => undefined);
    throw error;
  }
}

interface Saving {
  readonly saver: Saver;
  /**
   * Set if loading changed the data, as by filling in defaults. It resolves after the first attempt
   * to save those changes, even if that fails.
   */
  readonly firstSave: Promise<void> | undefined;
  /** Ends the feed, flushes, and closes the storage. */
  stop(): Promise<void>;
}

/** Subscribes to the store's feed, and saves each update from now on. */
function startSaving(
  writer: Writer,
  binding: Binding,
  storage: StorageBackend,
  log: LogWriter,
  journal: Journal | undefined,
): Saving {
  const saver = new Saver(log);
  const savedJournal = new SavedJournal(writer, log, saver, journal);
  setJournalSource(writer, savedJournal);
  const add = (update?: FeedUpdate): void => {
    log.add(update, writer.log.version);
    savedJournal.add(update);
    saver.schedule();
  };
  /**
   * Asks for a checkpoint if loading has changed a collection. After a change of keys or order
   * nothing can be appended before that checkpoint, because later changes use the new indexes.
   */
  const saveLoadChanges = (): void => {
    if (binding.rearranged.size > 0) add();
    if (binding.withNewDefaults.size > 0) {
      log.requestRewrite();
      savedJournal.add(undefined);
    }
    binding.rearranged.clear();
    binding.withNewDefaults.clear();
    saver.schedule();
  };
  const wasChanged = binding.withNewDefaults.size + binding.rearranged.size > 0;
  for (const actor of binding.unstored) add(declarationUpdate(actor));
  saveLoadChanges();
  const listener: FeedListener = {
    onUpdate: (update) =>
      update.declared && wasLoaded(update.declared) ? saveLoadChanges() : add(update),
    // The status or the console shows a failure, and so does a later call of `close`.
    onClose: () => void stop().catch(() => undefined),
  };
  const unsubscribe = subscribeToFeed(writer, listener, []);
  const stopNoting = noteOnUnload(storage, log);
  let stopping: Promise<void> | undefined;
  function stop(): Promise<void> {
    if (stopping) return stopping;
    const last = binding.capture();
    log.capture = () => last;
    savedJournal.stop();
    unsubscribe();
    binding.release();
    stopping = saver.close().finally(() => {
      stopNoting();
      savedJournal.close();
      return callBackend(() => storage.close?.());
    });
    return stopping;
  }
  return { saver, stop, firstSave: wasChanged ? saver.trySave() : undefined };
}
