/**
 * Turns what happens in a store into events, for storage, for served replicas and for the elected
 * writer of a shared store.
 *
 * - A store has a feed only while the feed has a listener.
 * - For that long, the guard rejects any write that could not be encoded. So the existing content
 *   is checked just once, when the first listener subscribes.
 * - An update is encoded when its text is first asked for, and all listeners share that text.
 */
import type { AnyActor } from '../store/any-actor.js';
import { type CommitRecord, type Meta, synced } from '../store/commit.js';
import { syncedActors } from '../store/directory.js';
import type { Writer } from '../store/writer.js';
import { runNow } from '../util/slices.js';
import { changesBy, type Destination } from './destination.js';
import { changesWaste, commitEvent, commitWaste, dropEvent, dropWaste } from './events.js';
import { checkContent, guard } from './guard.js';
import { declarationEvents, storedCollectionOf } from './stored-state.js';

/** The most characters of events that are kept for one listener. */
export const BACKLOG_LIMIT = 16_000_000;

/** A commit, a declaration, a disposal or a reset. It is valid only during the listener's call. */
export interface FeedUpdate {
  /** Set if it is a declaration. */
  readonly declared?: AnyActor;
  /** Returns its events, joined by commas, or `undefined` if the listener needs the whole state. */
  text(): string | undefined;
  /** Estimates how many stored characters a checkpoint would save because of this update. */
  waste(): number;
}

/** Neither member may throw or write. */
export interface FeedListener {
  onUpdate(update: FeedUpdate): void;
  onClose(): void;
}

const feeds = /* @__PURE__ */ new WeakMap<Writer, Feed>();
/** The stores that are inside `dryRun`. */
const inDryRun = /* @__PURE__ */ new WeakSet<Writer>();

/**
 * Adds a listener, and returns a function that removes it. Throws if the store holds something that
 * cannot be encoded. To avoid checking collections that it has just loaded, a caller can list only
 * the others in `unchecked`.
 */
export function subscribeToFeed(
  writer: Writer,
  listener: FeedListener,
  unchecked?: Iterable<AnyActor>,
): () => void {
  let feed = feeds.get(writer);
  if (!feed) {
    for (const actor of unchecked ?? syncedActors(writer.directory)) runNow(checkContent(actor));
    feed = new Feed(writer);
    feeds.set(writer, feed);
  }
  const { listeners, stop } = feed;
  listeners.add(listener);
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    feeds.delete(writer);
    stop();
  };
}

class Feed {
  readonly listeners = new Set<FeedListener>();
  readonly stop: () => void;

  constructor(writer: Writer) {
    this.stop = writer.observe({
      ...guard,
      checkChanges: (actor, changes) => {
        // A replica's commits were decoded from events, so they need no check, and an optimistic
        // replica checks its own writes. The write of a dry run is new, so it is checked.
        if (!('forward' in writer.role) || inDryRun.has(writer))
          guard.checkChanges?.(actor, changes);
      },
      committed: (made) => {
        const commit = withoutTransient(made);
        this.#emit({
          text: cachedText(() => commitEvent(commit)),
          waste: () => wasteOfCommit(commit),
        });
      },
      declared: (actor) => {
        if (!actor.isTransient) this.#emit(declarationUpdate(actor));
      },
      disposed: ({ name, isTransient }) => {
        if (!isTransient) this.#emit({ text: () => dropEvent(name), waste: () => dropWaste(name) });
      },
      wasReset: () => this.#emit({ text: () => undefined, waste: () => 0 }),
      closed: () => {
        for (const listener of this.listeners) listener.onClose();
      },
    });
  }

  #emit(update: FeedUpdate): void {
    for (const listener of this.listeners) listener.onUpdate(update);
  }
}

/** Versions must be consecutive, so a commit that is wholly transient becomes an empty one. */
function withoutTransient(commit: CommitRecord): CommitRecord {
  const batches = synced(commit.batches);
  if (batches === commit.batches) return commit;
  return { ...commit, batches, meta: batches.length > 0 ? commit.meta : undefined };
}

/** Returns an update that declares a collection with its present content. */
export function declarationUpdate(actor: AnyActor): FeedUpdate {
  const encode = (): string | undefined => {
    const events: string[] = [];
    let length = 0;
    for (const event of declarationEvents(actor.name, storedCollectionOf(actor), actor.types)) {
      length += event.length;
      if (length > BACKLOG_LIMIT) return undefined;
      events.push(event);
    }
    return events.join();
  };
  return { declared: actor, text: cachedText(encode), waste: () => 0 };
}

/**
 * Caches the text of an update. Encoding can throw if an item was mutated after its check. The text
 * is then `undefined`, so the error surfaces when the listener encodes the whole state instead.
 */
function cachedText(encode: () => string | undefined): () => string | undefined {
  let isDone = false;
  let text: string | undefined;
  return () => {
    if (isDone) return text;
    isDone = true;
    try {
      text = encode();
    } catch {
      // The text stays `undefined`.
    }
    return text;
  };
}

/** Estimates a commit's waste. A checkpoint keeps only the items that the commit added or wrote. */
function wasteOfCommit({ meta, batches }: CommitRecord): number {
  const names = batches.map(({ actor }) => actor.name);
  return batches.reduce(
    (sum, { actor, changes }) => sum + changesWaste(changes, actor.types),
    commitWaste(meta, names),
  );
}

/** A commit that was run and then rolled back, with the text of its event. */
export interface DryRunCommit extends CommitRecord {
  readonly event: string;
}

/** Runs `write` atomically. Returns its commit, or `undefined` if it changed nothing. */
export type TryCommit = (write: () => void, meta: Meta | undefined) => DryRunCommit | undefined;

/**
 * Computes the events of commits without making them. The elected writer of a shared store needs
 * this, because its store may change only once the events are durable. Each write sees the earlier
 * ones, and all are rolled back when `work` returns.
 */
export function dryRun(destination: Destination, work: (tryCommit: TryCommit) => void): void {
  const { writer } = destination;
  let { version } = destination;
  const tryCommit: TryCommit = (write, meta) =>
    writer.write(() => {
      const batches = changesBy(writer, write);
      if (batches.length === 0) return undefined;
      const time = Date.now();
      const event = commitEvent({ version: version + 1, time, meta, batches });
      // The fields are written out, since a spread here slows a burst of sends measurably.
      return { version: ++version, time, meta, batches, event };
    }, 'Store');
  destination.withRollback(() => {
    inDryRun.add(writer);
    try {
      work(tryCommit);
    } finally {
      inDryRun.delete(writer);
    }
  });
}
