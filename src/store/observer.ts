import type { AnyActor } from './any-actor.js';
import type { Change } from './change.js';
import type { CommitRecord } from './commit.js';

/**
 * Follows a whole store from within, ahead of every subscriber, as histories, storage and replicas do.
 * The two checks may throw to refuse. The other members must neither throw nor write.
 */
export interface StoreObserver {
  /** These changes are about to be applied. */
  checkChanges?(actor: AnyActor, changes: readonly Change[]): void;
  /** This collection is about to be declared. */
  checkActor?(actor: AnyActor): void;
  declared?(actor: AnyActor): void;

  // These are called once every collection has moved, and before any has published.

  committed?(commit: CommitRecord): void;
  /** The store has jumped to another state, and its log starts afresh. */
  wasReset?(): void;
  disposed?(actor: AnyActor): void;
  closed?(): void;
}

/** The members that the writer calls just before collections publish. */
export type StoreEvent = 'committed' | 'wasReset' | 'disposed' | 'closed';
