import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Entries, Entry } from '../tree/entries.js';
import type { Parser } from '../util/shape.js';
import type { Change } from './change.js';
import type { Message } from './message.js';

/**
 * Everything that the store knows about one kind of collection. A behaviour holds the collection's
 * settings, such as its schema, but never its state.
 */
export interface Behaviour<State extends Entries, Snapshot, Request extends Message> {
  /** Names the kind in errors: "Map". */
  readonly kind: string;
  /** Kinds of one family understand each other's requests, so `moveTo` works between them. */
  readonly family: string;
  /**
   * Validates a message that was passed to `send`. The requests that methods build are not parsed,
   * and may also contain functions.
   */
  readonly parseMessage: Parser<Request>;
  empty(): State;
  /**
   * Turns a request into calls of `actor.apply`, and returns the request's result. If it throws,
   * the changes that it has applied are reverted.
   */
  receive(actor: ActorContext<State>, request: Request): unknown;
  /** Wraps a state in a public snapshot. The state is never edited afterwards. */
  snapshot(state: State, version: number): Snapshot;

  // The remaining members are for code that makes changes without a request, such as undo and
  // loading.

  /** The maximum number of entries. */
  readonly capacity?: number;
  /** The schema of the entries' values. */
  readonly schema?: StandardSchemaV1 | undefined;
  /** The schema of the entries' keys. The items of a set or multiset are keys. */
  readonly keySchema?: StandardSchemaV1 | undefined;
  /**
   * Validates a value that a collection has held before. Returns the value to store, or throws
   * `INVALID_VALUE`.
   */
  conform?(value: unknown, subject: string): unknown;
  /** Does for a key what `conform` does for a value. */
  conformKey?(key: unknown, subject: string): unknown;
  /** Orders two entries. Only a priority queue has it, since no other kind is sorted by value. */
  compareEntries?(a: Entry<unknown, unknown>, b: Entry<unknown, unknown>): number;
  /**
   * Returns the index at which `entry` belongs. Only sorted kinds have it. `present` is the entry's
   * current index, if it is already in `state`.
   */
  sortedIndex?:
    | ((state: Entries, entry: Entry<unknown, unknown>, present?: number) => number)
    | undefined;
}

/** The actor, as its behaviour sees it while handling a request. */
export interface ActorContext<State> {
  /** The start of error messages, such as `Map "todo"`. */
  readonly subject: string;
  /** The state with the changes applied so far. Read it again after each `apply`. */
  readonly state: State;
  /**
   * Returns `state`, for a caller whose result depends only on this key's entry. An async
   * transaction that reads this way does not conflict with writes to other keys. The state must be
   * `Keyed`.
   */
  stateFor(key: unknown): State;
  apply(changes: readonly Change[]): void;
  /**
   * Is set while `optimistic` has open requests on this collection, because a write that changes
   * nothing still counts as the latest write to its fields. Keyed kinds and values call it after
   * handling a message. `entries` has the parsed keys, and is left out if the message affects every
   * key.
   */
  onWritten?:
    | ((message: Message, entries?: readonly { readonly key: unknown }[], result?: unknown) => void)
    | undefined;
  /** Throws `CLOSED` if the collection takes no more items. */
  checkUnsealed(): void;
  /**
   * Returns the target of a `moveTo`, given a collection or its name. Throws unless it is of the
   * same store and family.
   */
  findTarget(target: unknown): MoveTarget;
  /**
   * Runs a callback that is allowed to write to this collection. Read the state again afterwards.
   */
  reentrant<R>(callback: () => R): R;
}

/** The collection that an item moves to. */
export interface MoveTarget {
  readonly subject: string;
  /** Handles the request at once, as part of the same write. */
  receive<Request extends Message>(request: Request): unknown;
}
