import type { AnyActor } from './any-actor.js';
import type { Change } from './change.js';
import type { CommitRecord } from './commit.js';

/**
 * Follows a whole store, and is called before any subscriber. Histories, storage and replicas are
 * observers. The two `check` methods may throw to refuse. The others must not throw or write.
 */
export interface StoreObserver {
  /** These changes are about to be applied. */
  checkChanges?(actor: AnyActor, changes: readonly Change[]): void;
  /** This collection is about to be declared. */
  checkActor?(actor: AnyActor): void;
  /** This collection has passed every check, and is being declared. */
  declared?(actor: AnyActor): void;

  // The rest are called after every collection has its new state, and before any has published it.

  committed?(commit: CommitRecord): void;
  /** The store's state has been replaced without a commit, and its log has been emptied. */
  wasReset?(): void;
  disposed?(actor: AnyActor): void;
  closed?(): void;
}

/** The members that the writer calls just before collections publish. */
export type StoreEvent = 'committed' | 'wasReset' | 'disposed' | 'closed';
