/**
 * Where stored or received state lands. Usually that is the store itself. An optimistic store shows its
 * own pending writes as well, so it keeps the writer's state apart, behind this interface.
 */
import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import { type Batch, joinNeighbours, type Meta, synced } from '../store/commit.js';
import type { StoreObserver } from '../store/observer.js';
import type { Jump, Writer } from '../store/writer.js';
import type { Entries } from '../tree/entries.js';

/** A collection while a commit is applied to it. */
export interface Draft {
  readonly state: Entries;
  apply(changes: readonly Change[]): void;
}

export type CommitObserver = Required<Pick<StoreObserver, 'committed' | 'wasReset' | 'declared'>>;

/** Every version here is the writer's. */
export interface Destination {
  readonly writer: Writer;
  readonly version: number;
  /** Whether the store shows anything other than this state. */
  readonly isHidden: boolean;
  /** The collection as it is, as a jump that changes nothing. Its state is never edited. */
  stateOf(actor: AnyActor): Jump;
  /** Gives its data to a collection that is being declared. */
  load(jump: Jump): void;
  commit(work: (draftOf: (actor: AnyActor) => Draft) => void, meta: Meta, time: number): void;
  reset(version: number, jumps: readonly Jump[]): void;
  /** Ends a collection that is empty. */
  remove(actor: AnyActor): void;
  /** Returns a function that removes the observer. */
  observe(observer: CommitObserver): () => void;
  /** Runs `work` in a transaction that sees this state, and is then rolled back. */
  aside<R>(work: () => R): R;
  /** Runs `work` while even the store's views show this state. */
  whileShown<R>(work: () => R): R;
}

export function storeItself(writer: Writer): Destination {
  return {
    writer,
    get version(): number {
      return writer.log.version;
    },
    isHidden: false,
    stateOf: (actor) => ({ actor, version: actor.version, changes: [], state: actor.committed }),
    load: ({ actor, version, state }) => actor.reset(version, state),
    commit: (work, meta, time) => writer.replay(() => work((actor) => actor), meta, time),
    reset: (version, jumps) => writer.reset(version, jumps),
    remove: (actor) => scheduler.holding(() => writer.remove(actor)),
    observe: (observer) => writer.observe(observer),
    aside: (work) => rolledBack(writer, work),
    whileShown: (work) => work(),
  };
}

/** Each write that `work` makes is a savepoint, and sees the earlier ones. */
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

/** Call it inside a transaction. Runs `work`, and returns the changes that it applied, but for transient ones. */
export function changesBy({ transaction }: Writer, work: () => void): readonly Batch[] {
  const start = transaction.batches.length;
  work();
  return synced(joinNeighbours(transaction.batches.slice(start)));
}
