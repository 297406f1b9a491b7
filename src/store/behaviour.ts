import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Entries, Entry } from '../tree/entries.js';
import type { Parser } from '../util/shape.js';
import type { Change } from './change.js';
import type { Message } from './message.js';

/** All that the store knows of a kind of collection. It holds settings, never state. */
export interface Behaviour<State extends Entries, Snapshot, Request extends Message> {
  /** Names the kind in errors: "Map". */
  readonly kind: string;
  /** Kinds of one family understand each other's messages, and so can exchange items. */
  readonly family: string;
  /** Validates a message that came through `send`. Methods add requests that carry functions. */
  readonly parseMessage: Parser<Request>;
  empty(): State;
  /** Turns a request into changes, and returns its result. If it throws, they are taken back. */
  receive(actor: Self<State>, request: Request): unknown;
  /** `state` is never edited again. */
  snapshot(state: State, version: number): Snapshot;

  // The rest is for code that makes changes without a request, such as undo and loading.

  /** The most entries that it may hold. */
  readonly capacity?: number;
  /** Of its entries' values, and of their keys. */
  readonly schema?: StandardSchemaV1 | undefined;
  readonly keySchema?: StandardSchemaV1 | undefined;
  /** Parses an entry's value that has been held before. Returns what to store, or throws `INVALID_VALUE`. */
  conform?(value: unknown, subject: string): unknown;
  /** The same for its key. */
  conformKey?(key: unknown, subject: string): unknown;
  /** Only in kinds that are sorted by value. */
  compareEntries?(a: Entry<unknown, unknown>, b: Entry<unknown, unknown>): number;
  /** Only in sorted kinds: where `entry` belongs. `present` is its index now, if it has one. */
  sortedIndex?:
    | ((state: Entries, entry: Entry<unknown, unknown>, present?: number) => number)
    | undefined;
}

/** The actor, as its behaviour sees it while handling a request. */
export interface Self<State> {
  /** The head of an error message: `Map "todo"`. */
  readonly subject: string;
  /** Includes the changes applied so far. Read it afresh after each `apply`. */
  readonly state: State;
  /**
   * The same state, for a caller whose outcome depends on this key's entry alone. Async
   * transactions then do not conflict over other keys. The state must be `Keyed`.
   */
  stateFor(key: unknown): State;
  apply(changes: readonly Change[]): void;
  /**
   * Set while `optimistic` must know of writes that may have changed nothing. A keyed kind or a value calls
   * it after a message, with the keys as it has parsed them, or with none if it concerned every key.
   */
  onWritten?:
    | ((message: Message, entries?: readonly { readonly key: unknown }[], result?: unknown) => void)
    | undefined;
  /** Throws `CLOSED` if the collection takes no more items. */
  checkUnsealed(): void;
  /** Finds a collection of the same store and family, given itself or its name. */
  findTarget(target: unknown): MoveTarget;
  /** Runs a callback that may write to this very collection. Read the state again afterwards. */
  reentrant<R>(callback: () => R): R;
}

/** The collection that an item moves to. */
export interface MoveTarget {
  readonly subject: string;
  /** Handles the request at once, as part of the same write. */
  receive<Request extends Message>(request: Request): unknown;
}
