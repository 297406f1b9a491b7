/**
 * The one place where what happens in a store becomes events: for the saver, for each served replica
 * and for an elected writer.
 *
 * A store has a feed only while it has a listener. For that long a guard refuses whatever could not be
 * encoded, so the content is checked just once, when the first listener comes. An update is encoded
 * when it is first asked for, and all listeners share that text.
 */
import type { AnyActor } from '../store/any-actor.js';
import { type CommitRecord, type Meta, synced } from '../store/commit.js';
import { syncedActors } from '../store/directory.js';
import type { Writer } from '../store/writer.js';
import { runNow } from '../util/slices.js';
import { changesBy, type Destination } from './destination.js';
import { commitEvent, commitWaste, dropEvent, dropWaste, wasteOf } from './events.js';
import { checkContent, guard } from './guard.js';
import { declaration, storedCollectionOf } from './stored-state.js';

/** The most characters of events that are kept for one listener. */
export const BACKLOG_LIMIT = 16_000_000;

/** A commit, a declaration, a disposal or a reset. It is valid only during the listener's call. */
export interface Update {
  /** Set if it is a declaration. */
  readonly declared?: AnyActor;
  /** Its events, joined by commas, or `undefined` if only the whole state can tell of it. */
  text(): string | undefined;
  /** About how many stored characters it makes needless. */
  waste(): number;
}

/** Neither member may throw or write. */
export interface FeedListener {
  onUpdate(update: Update): void;
  onClose(): void;
}

const feeds = /* @__PURE__ */ new WeakMap<Writer, Feed>();
const rehearsing = /* @__PURE__ */ new WeakSet<Writer>();

/**
 * Returns a function that unsubscribes. It throws if the store holds what cannot be encoded. A caller
 * that has just loaded some collections passes only the others as `unchecked`.
 */
export function subscribe(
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
        // A replica's commits were decoded, and so can be encoded. An optimistic one guards its own.
        if (!('forward' in writer.role) || rehearsing.has(writer))
          guard.checkChanges?.(actor, changes);
      },
      committed: (made) => {
        const commit = withoutTransient(made);
        this.#emit({ text: once(() => commitEvent(commit)), waste: () => wasteOfCommit(commit) });
      },
      declared: (actor) => actor.isTransient || this.#emit(declarationOf(actor)),
      disposed: ({ name, isTransient }) =>
        isTransient || this.#emit({ text: () => dropEvent(name), waste: () => dropWaste(name) }),
      wasReset: () => this.#emit({ text: () => undefined, waste: () => 0 }),
      closed: () => {
        for (const listener of this.listeners) listener.onClose();
      },
    });
  }

  #emit(update: Update): void {
    for (const listener of this.listeners) listener.onUpdate(update);
  }
}

/** Versions must be consecutive, so a commit that is wholly transient becomes an empty one. */
function withoutTransient(commit: CommitRecord): CommitRecord {
  const batches = synced(commit.batches);
  if (batches === commit.batches) return commit;
  return { ...commit, batches, meta: batches.length > 0 ? commit.meta : undefined };
}

/** The update that declares a collection as it is now. */
export function declarationOf(actor: AnyActor): Update {
  const encode = (): string | undefined => {
    const events: string[] = [];
    let length = 0;
    for (const event of declaration(actor.name, storedCollectionOf(actor), actor.types)) {
      length += event.length;
      if (length > BACKLOG_LIMIT) return undefined;
      events.push(event);
    }
    return events.join();
  };
  return { declared: actor, text: once(encode), waste: () => 0 };
}

/** An item that was altered after its check cannot be encoded. That then fails the whole state instead. */
function once(encode: () => string | undefined): () => string | undefined {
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

/** A checkpoint keeps nothing of a commit but the items that it leaves. */
function wasteOfCommit({ meta, batches }: CommitRecord): number {
  const names = batches.map(({ actor }) => actor.name);
  return batches.reduce(
    (sum, { actor, changes }) => sum + wasteOf(changes, actor.types),
    commitWaste(meta, names),
  );
}

/** A commit that has been tried, and not made. */
export interface Rehearsed extends CommitRecord {
  readonly event: string;
}

/** Runs `write` all or nothing. Returns its commit, unless it changed nothing. */
export type TryCommit = (write: () => void, meta: Meta | undefined) => Rehearsed | undefined;

/**
 * Gives the events of commits without making them, for a writer whose store moves only once they are
 * durable. Each write sees the earlier ones, and all are rolled back when `work` returns.
 */
export function rehearse(destination: Destination, work: (tryCommit: TryCommit) => void): void {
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
  destination.aside(() => {
    rehearsing.add(writer);
    try {
      work(tryCommit);
    } finally {
      rehearsing.delete(writer);
    }
  });
}
