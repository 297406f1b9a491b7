import type { Entries } from '../tree/entries.js';
import type { Behaviour, Self } from './behaviour.js';
import type { Change } from './change.js';
import type { Committed } from './committed.js';
import type { Message } from './message.js';
import type { Types } from './types.js';

/** A collection of whichever kind, as the rest of the store sees it. `Actor` implements it. */
export interface AnyActor extends Self<Entries> {
  readonly name: string;
  /** The object that the user holds. */
  readonly collection: object;
  readonly behaviour: Behaviour<Entries, unknown, Message>;
  /** The state as of the last commit. It is never edited: a commit replaces it. */
  readonly committed: Entries;
  /** The same state, with its snapshot. */
  readonly latest: Committed;
  /** The commit that last changed it. */
  readonly version: number;
  /** The version of the state that it was last loaded with. It knows no earlier one. */
  readonly oldestVersion: number;
  /** The position of its last changes in the log. Only the log sets it. */
  logPosition: number;
  /** Once it is sealed entries can leave, but none can be added. */
  readonly isSealed: boolean;
  readonly hasEnded: boolean;
  /** Such a collection is never stored or sent. */
  readonly isTransient: boolean;
  /** Its store's. */
  readonly types: Types;

  /** Throws `CLOSED` if it has been disposed, or its store closed. */
  checkOpen(): void;
  snapshotAt(version: number): unknown;
  /** Validates a sent message, and returns the request to queue. */
  accept(message: unknown): Message;
  /** Has its behaviour handle the request, inside the open transaction. */
  receive(request: Message): unknown;

  /** Has the open transaction see this state instead of the committed one, until `discard`. */
  startFrom(state: Entries): void;
  /** Takes back the last `apply`, which had these changes. */
  revert(changes: readonly Change[]): void;
  /** Takes back every `apply` since the last commit. */
  discard(): void;

  // Each of these three moves the committed state, and tells nobody until `publish`.

  /** Makes the applied changes the committed state. */
  commit(version: number): void;
  /** Takes on a loaded state, outside any transaction. */
  reset(version: number, state: Entries): void;
  end(): void;
  publish(version: number, changes: readonly Change[]): void;
}
