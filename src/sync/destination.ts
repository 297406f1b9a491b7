/**
 * The target to which stored or received state is applied. Usually that is the store itself. An
 * optimistic store shows its own pending writes as well, so it keeps the writer's confirmed state
 * separately, behind the same interface.
 */
import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import { type Batch, joinNeighbours, type Meta, synced } from '../store/commit.js';
import type { StoreObserver } from '../store/observer.js';
import type { CollectionReset, Writer } from '../store/writer.js';
import type { Entries } from '../tree/entries.js';

/** A collection while a commit is applied to it. */
export interface CommitTarget {
  readonly state: Entries;
  apply(changes: readonly Change[]): void;
}

export type CommitObserver = Required<Pick<StoreObserver, 'committed' | 'wasReset' | 'declared'>>;

/** All versions in this interface are the writer's. An optimistic store's own version differs. */
export interface Destination {
  readonly writer: Writer;
  readonly version: number;
  /** Whether the store currently shows something other than this state, because of pending writes. */
  readonly isHidden: boolean;
  /** Returns a collection's present state and version, with no changes. That state is never edited. */
  stateOf(actor: AnyActor): CollectionReset;
  /** Sets the loaded state of a collection that is being declared. */
  load(reset: CollectionReset): void;
  /** Makes one commit of the changes that `work` applies to the drafts. */
  commit(
    work: (draftOf: (actor: AnyActor) => CommitTarget) => void,
    meta: Meta,
    time: number,
  ): void;
  reset(version: number, resets: readonly CollectionReset[]): void;
  /** Disposes a collection that is already empty. */
  remove(actor: AnyActor): void;
  /** Returns a function that removes the observer. */
  observe(observer: CommitObserver): () => void;
  /** Runs `work` in a transaction that sees this state, and is then rolled back. */
  withRollback<R>(work: () => R): R;
  /** Runs `work` while the whole store, including its views, shows this state. */
  whileShown<R>(work: () => R): R;
}

/** Returns the destination that applies everything directly to the store. */
export function directDestination(writer: Writer): Destination {
  return {
    writer,
    get version(): number {
      return writer.log.version;
    },
    isHidden: false,
    stateOf: (actor) => ({ actor, version: actor.version, changes: [], state: actor.committed }),
    load: ({ actor, version, state }) => actor.reset(version, state),
    commit: (work, meta, time) => writer.replay(() => work((actor) => actor), meta, time),
    reset: (version, resets) => writer.reset(version, resets),
    remove: (actor) => scheduler.holding(() => writer.remove(actor)),
    observe: (observer) => writer.observe(observer),
    withRollback: (work) => rolledBack(writer, work),
    whileShown: (work) => work(),
  };
}

/**
 * Runs `work` in a transaction that is always rolled back. Each of its writes is a savepoint, and
 * sees the earlier ones.
 */
export function rolledBack<R>(writer: Writer, work: () => R): R {
  return scheduler.holding(() => {
    const outer = scheduler.enterTransaction();
    writer.transaction.open();
    try {
      return work();
    } finally {
      writer.transaction.rollBack();
      scheduler.transaction = outer;
    }
  });
}

/**
 * Runs `work`, and returns the changes that it applied to collections that are not transient. Call
 * it inside a transaction.
 */
export function changesBy({ transaction }: Writer, work: () => void): readonly Batch[] {
  const start = transaction.batches.length;
  work();
  return synced(joinNeighbours(transaction.batches.slice(start)));
}
