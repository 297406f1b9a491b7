import { optional } from 'zod/mini';
import { PublishedSource } from '../reactive/source.js';
import type { AnyActor } from '../store/any-actor.js';
import type { CommitRecord } from '../store/commit.js';
import { type Store, writerOf } from '../store/store.js';
import type { Writer } from '../store/writer.js';
import { Binding, storedCollectionOf } from '../sync/binding.js';
import { commitEvent, commitWaste, dropEvent, dropWaste, wasteOf } from '../sync/events.js';
import { checkContent, guard } from '../sync/guard.js';
import { whileLoading } from '../sync/loading.js';
import { declaration } from '../sync/stored-state.js';
import { TidelogError } from '../util/errors.js';
import { field, optionalFunction, type Parser, parser } from '../util/shape.js';
import { callBackend, checkBackend, type StorageBackend } from './backend.js';
import type { Migrate } from './migration.js';
import { open } from './open.js';
import { Saver, type SaveStatus } from './saver.js';

/** How to open data that an earlier release of the application stored. */
export interface PersistOptions {
  /** The application's own number for the shape of its data. Default 1. */
  readonly version?: number | undefined;
  /** Called when the stored version is lower. What it returns replaces all that is stored. */
  readonly migrate?: Migrate | undefined;
}

const SUBJECT = 'persist';

const parseOptions: Parser<PersistOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  version: optional(
    field('a whole number from 0 up', (n) => Number.isSafeInteger(n) && (n as number) >= 0),
  ),
  migrate: optionalFunction(),
}));

/** A store's link to its storage, and a source of how far it is saved. */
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
    return this.#inOrder('flush', async () => {
      const { version } = this.#writer.log;
      await this.#saver.flush();
      if (this.snapshot().savedVersion >= version) return;
      throw new TidelogError(
        'CLOSED',
        `${SUBJECT}: saving was closed before commit ${version}. Close it after the last write.`,
      );
    });
  }

  /** Flushes, and releases the storage even if that fails. The store goes on, unsaved. */
  close(): Promise<void> {
    return this.#inOrder('close', this.#stop);
  }

  #inOrder(action: string, work: () => Promise<void>): Promise<void> {
    this.#writer.checkMayWait(SUBJECT, action);
    this.#writer.runQueued();
    return work();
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
  const { version = 1, migrate } = parseOptions(options, 'Options of persist');
  writer.checkMayWait(SUBJECT, 'loading');
  writer.checkOpen(SUBJECT);
  writer.checkWritable(SUBJECT);
  let saver: Saver | undefined;
  const binding = new Binding(writer, SUBJECT, () => saver?.add());
  try {
    return await whileLoading(
      writer,
      SUBJECT,
      writer.role,
      () => open(writer, storage, version, migrate),
      ({ image, ledger, wasEmpty }) => {
        const unstored = writer.directory.actors.filter(({ name }) => !image.collections.has(name));
        for (const actor of unstored) checkContent(actor);
        saver = new Saver(storage, ledger, image.version, () => binding.capture());
        if (wasEmpty) binding.adopt(image);
        else binding.reset(image);
        return new Persistence(writer, saver, record(writer, binding, saver));
      },
    );
  } catch (error) {
    saver?.abandon();
    binding.release();
    await callBackend(() => storage.close?.()).catch(() => undefined);
    throw error;
  }
}

/** A checkpoint keeps nothing of a commit but the items that it leaves. */
function wasteOfCommit({ meta, batches }: CommitRecord): number {
  const names = batches.map(({ actor }) => actor.name);
  return batches.reduce((sum, { changes }) => sum + wasteOf(changes), commitWaste(meta, names));
}

/** Hands all that happens to the saver. Returns the function that ends this, and closes it. */
function record(writer: Writer, binding: Binding, saver: Saver): () => Promise<void> {
  const declare = (actor: AnyActor): void => {
    if (binding.unstored.delete(actor))
      saver.add(() => declaration(actor.name, storedCollectionOf(actor)));
  };
  for (const actor of binding.unstored) declare(actor);
  const undos = [
    guard(writer),
    writer.observe({
      declared: declare,
      committed: (entry) => saver.add(() => [commitEvent(entry)], wasteOfCommit(entry)),
      disposed: ({ name }) => saver.add(() => [dropEvent(name)], dropWaste(name)),
      // The status shows a failure, and so does a later call of `close`.
      closed: () => void stop().catch(() => undefined),
    }),
    () => binding.release(),
  ];
  const stop = (): Promise<void> => {
    for (const undo of undos.splice(0)) undo();
    return saver.close();
  };
  return stop;
}
