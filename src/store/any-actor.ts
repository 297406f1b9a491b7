import type { Entries } from '../tree/entries.js';
import type { ActorContext, Behaviour } from './behaviour.js';
import type { Change } from './change.js';
import type { Committed } from './committed.js';
import type { Message } from './message.js';
import type { Types } from './types.js';

/** A collection of any kind, as the rest of the store sees it. `Actor` implements it. */
export interface AnyActor extends ActorContext<Entries> {
  readonly name: string;
  /** The public collection, which the application holds. */
  readonly collection: object;
  readonly behaviour: Behaviour<Entries, unknown, Message>;
  /** The state as of the last commit. It is never edited: a commit replaces it. */
  readonly committed: Entries;
  /** The committed state together with its version and snapshot. */
  readonly latest: Committed;
  /** The version of the commit that last changed the collection. */
  readonly version: number;
  /** The version of the state that was last loaded into it. No earlier version can be read. */
  readonly oldestVersion: number;
  /** The position of its last changes in the log. Only the log sets it. */
  logPosition: number;
  /** Whether it is a queue that has been closed. Entries can still be removed, but not added. */
  readonly isSealed: boolean;
  /** Whether it has been disposed, or its store has been closed. */
  readonly hasEnded: boolean;
  /** A transient collection is never stored or sent. */
  readonly isTransient: boolean;
  /** The store's `types` option. */
  readonly types: Types;

  /** Throws `CLOSED` if it has been disposed, or its store closed. */
  checkOpen(): void;
  snapshotAt(version: number): unknown;
  /** Validates a sent message, and returns the request to queue. */
  parseMessage(message: unknown): Message;
  /** Passes the request to the behaviour, and returns its result. A transaction must be open. */
  receive(request: Message): unknown;

  /** Makes the open transaction see `state` instead of the committed state, until `discard`. */
  startFrom(state: Entries): void;
  /** Reverts the last `apply`, whose changes must be passed in. */
  revert(changes: readonly Change[]): void;
  /** Drops the draft, and with it every `apply` since the last commit. */
  discard(): void;

  // `commit`, `reset` and `end` change what is committed, but notify nobody until `publish`.

  /** Makes the applied changes the committed state. */
  commit(version: number): void;
  /** Replaces the committed state with a loaded one. No transaction may be open. */
  reset(version: number, state: Entries): void;
  /** Marks the collection as disposed or closed. */
  end(): void;
  /** Queues notifications for subscribers, and refreshes dependents. Delivery must be held. */
  publish(version: number, changes: readonly Change[]): void;
}
