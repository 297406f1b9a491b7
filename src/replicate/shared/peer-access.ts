import type { Replica } from '../replica.js';
import type { SharedBackend } from './backend.js';
import type { PostedBatch } from './inbox.js';
import type { LogReader } from './log-reader.js';
import type { Sender } from './sender.js';

/**
 * What a peer offers to the parts that send calls for others: socket clients, and tabs that have
 * closed.
 */
export interface PeerAccess {
  readonly replica: Replica;
  readonly reader: LogReader;
  readonly backend: SharedBackend;
  /** The sender of the peer's own calls. */
  readonly sender: Sender;
  /** Whether the peer is connected and has caught up with the log. */
  isLive(): boolean;
  /** Sends a batch to the elected writer, which may be this peer. It can get lost on the way. */
  deliver(batch: PostedBatch): void;
  /** Makes the peer load the end of the log, before any further `atLogEnd` callback runs. */
  requestLoad(): void;
  /** Like `requestLoad`, but does nothing while a load is running. */
  poll(): void;
  /**
   * Runs `work` once the store is at the end of the log. If the peer closes first, it does not run.
   */
  atLogEnd<R>(work: () => R): Promise<R | undefined>;
}
