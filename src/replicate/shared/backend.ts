import type { StorageBackend } from '../../persist/backend.js';

/**
 * Storage that several peers use at once. Only its compare-and-append is trusted. The rest may lose,
 * repeat or delay what it carries, or elect two writers for a while: that costs time, never data.
 */
export interface SharedBackend extends StorageBackend {
  /** Only for `share`, whose peer has the records up to `revision`. It may change in any release. */
  join(revision: number, member: Member): Membership;
}

/** What a back end tells a peer. */
export interface Member {
  /** A passive member only posts. It could not write, so it must never be elected. */
  readonly isPassive?: boolean;
  /** Consecutive records, with no checkpoint cut short. With none, the peer should load. */
  onRecords(records: readonly string[]): void;
  /** Another peer's `post`. Only the writer needs it, but a peer that gets it heeds a hold if elected. */
  onPost(post: unknown): void;
  onElection(isElected: boolean): void;
  /** While it is down, `error` is the latest reason. A back end may report a new one at any time. */
  onConnection(isUp: boolean, error?: unknown): void;
  /** For good. */
  close(error: unknown): unknown;
}

export interface Membership {
  /** Hands a text to the writer. */
  post(text: string): void;
  /** The writer does not answer. A back end whose election cannot tell that may now elect this peer. */
  takeOver?(): void;
  leave(): Promise<void>;
}
