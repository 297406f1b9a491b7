import type { AnyActor } from './actor.js';
import type { Change } from './change.js';
import type { LogEntry } from './commit.js';

/**
 * Something that follows a store from within, ahead of every subscriber: its histories, its storage
 * or its replicas. The first two members may throw to refuse. The others must neither throw nor write.
 */
export interface Attachment {
  /** These changes are about to be applied. */
  checkChanges?(actor: AnyActor, changes: readonly Change[]): void;
  /** A new collection, which nobody has seen yet. */
  checkActor?(actor: AnyActor): void;
  declared?(actor: AnyActor): void;
  /** Every collection has moved, and none has published yet. */
  committed?(entry: LogEntry): void;
  disposed?(actor: AnyActor): void;
  /** Like `committed`, but the store has jumped to another state, and its log starts afresh. */
  wasReset?(): void;
}
