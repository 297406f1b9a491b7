import type { StorageBackend } from '../../persist/backend.js';

/**
 * Storage that several peers use at once. Safety rests only on its compare-and-append. It may lose,
 * repeat or delay posts and announcements, or elect two writers for a while: that costs time, never
 * data.
 */
export interface SharedBackend extends StorageBackend {
  /**
   * Joins a peer that has the records up to `revision`. Only `share` calls this, and it may change
   * in any release.
   */
  join(revision: number, member: Member): Membership;
}

/** The callbacks through which a back end informs a peer. */
export interface Member {
  /** A passive member only posts. It could not write, so it must never be elected. */
  readonly isPassive?: boolean;
  /**
   * Passes consecutive records, which never end within a checkpoint. An empty array means "load".
   */
  onRecords(records: readonly string[]): void;
  /**
   * Passes another peer's post. Only the writer needs posts, but a back end may give them to all. A
   * peer that has seen a pause request then obeys it if it is elected later.
   */
  onPost(post: unknown): void;
  onElection(isElected: boolean): void;
  /** While the connection is down, `error` is the latest reason. It may be updated at any time. */
  onConnection(isUp: boolean, error?: unknown): void;
  /** Closes the peer permanently, after an error that no retry can fix. */
  close(error: unknown): unknown;
}

/** What a peer can ask of the back end that it has joined. */
export interface Membership {
  /** Sends a text to the elected writer. It may get lost. */
  post(text: string): void;
  /**
   * Called when the writer does not answer. A back end whose election cannot detect a hung writer
   * may now elect this peer.
   */
  takeOver?(): void;
  leave(): Promise<void>;
}
