/**
 * What a socket's session needs of the served store. `OwnerSocketHost` provides it for a store that
 * makes its own commits, and `PeerSocketHost` for a peer of `share`.
 */
import type { Writer } from '../../store/writer.js';
import type { Journal } from '../../sync/journal.js';
import type { StoredState } from '../../sync/stored-state.js';
import type { Gate } from '../links/gate.js';

/** The prefix of a socket client's sender id. It keeps a client from posing as a peer. */
export const SOCKET_SENDER = 'socket:';

/** One client on one connection. Its call numbers advance as receipts enter the journal. */
export interface SocketCaller {
  readonly sender: string;
  readonly gate: Gate;
  /** The number of the last call whose outcome the client has. */
  readonly known: number;
  /** The number of the last call whose outcome is durable. */
  readonly last: number;
  /**
   * Edits in the calls up to this number cannot be merged: their base may be of another history.
   */
  readonly lastStale: number;
}

/** Runs one client's calls. Their outcomes come back in the journal's receipts. */
export interface CallRunner {
  /** Takes consecutive calls, and runs each that has not run. Call it from a job of the mailbox. */
  run(first: number, calls: readonly string[]): void;
  /** Runs the calls that were waiting for the client to acknowledge earlier outcomes. */
  resume(): void;
  stop?(): void;
}

export interface SocketHost {
  readonly journal: Journal;
  /** False while a peer is disconnected from the others, and so may be missing commits. */
  readonly isLive: boolean;

  /**
   * Calls back once the journal has everything that any server could have sent a client. Returns a
   * function that cancels the callback.
   */
  catchUp(callback: () => void): () => void;
  /**
   * Calls back with the whole state, at a moment when it matches the journal's last entry. Returns
   * a function that cancels the callback.
   */
  capture(reader: (state: StoredState) => void): () => void;

  createRunner(caller: SocketCaller): CallRunner;
}

/** For each store that is or was a peer of `share`, a function that returns its host. */
export const sharedHosts = /* @__PURE__ */ new WeakMap<Writer, () => SocketHost>();
