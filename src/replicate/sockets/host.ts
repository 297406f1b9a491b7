/** What a socket's session needs of the served store, whether that writes for itself or is a peer. */
import type { Writer } from '../../store/writer.js';
import type { Journal } from '../../sync/journal.js';
import type { StoredState } from '../../sync/stored-state.js';
import type { Gate } from '../links/gate.js';

/** Sets the clients of sockets apart from the peers, so that none can send as a peer. */
export const SOCKET_SENDER = 'socket:';

/** One client on one connection. Its numbers move as the journal does. */
export interface SocketCaller {
  readonly sender: string;
  readonly gate: Gate;
  /** The last call whose outcome the client has, and the last whose outcome is durable. */
  readonly known: number;
  readonly last: number;
  /** An edit in a call up to this one cannot be merged, since its base may be of another history. */
  readonly lastStale: number;
}

export interface CallRunner {
  /** Takes consecutive calls, and runs each that has not run. Call it from a job of the mailbox. */
  run(first: number, calls: readonly string[]): void;
  /** The client has acknowledged its outcomes, so the calls that waited for that may run. */
  resume(): void;
  stop?(): void;
}

export interface SocketHost {
  readonly journal: Journal;
  /** It is not while a peer is out of touch with the others, and so may be missing commits. */
  readonly isLive: boolean;

  // These two return a function that cancels the callback.

  /** Calls back once the journal has all that any server could have told a client. */
  catchUp(callback: () => void): () => void;
  /** Calls back with the whole state, at a moment when that is the state at the journal's end. */
  capture(reader: (state: StoredState) => void): () => void;

  /** The outcomes of the calls come back in the journal's receipts. */
  createRunner(caller: SocketCaller): CallRunner;
}

/** For each store that is or was a peer, what gives its host. */
export const sharedHosts = /* @__PURE__ */ new WeakMap<Writer, () => SocketHost>();
