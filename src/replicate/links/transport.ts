/** The interfaces between a replica and the port or socket that it uses. */
import type { Receipt } from '../../sync/receipts.js';
import type { CallBatch } from '../calls/batch.js';
import type { Outbox } from '../calls/outbox.js';

/** Some of the writer's events, with the receipt for the calls that caused them. */
export interface EventsFrame extends Receipt {
  readonly type: 'events';
  /** The events, as a JSON array. */
  readonly events: string;
  /**
   * If true, the frame has no receipt, because more events follow, such as the rest of a snapshot.
   */
  readonly isPartial: boolean;
  /** On a socket, the log position after these events. Only a snapshot's last frame has one. */
  readonly position?: string | undefined;
  /** The collections that a snapshot lacks only because the writer has not declared them yet. */
  readonly undeclared?: readonly string[];
  /** Whether the writer accepts optimistic replicas. */
  readonly takesEdits?: boolean;
}

/** The replica, as its transport sees it. It handles frames and jobs in the order given. */
export interface Client {
  readonly outbox: Outbox;
  /** Whether it is still waiting for its first snapshot. */
  readonly isLoading: boolean;
  /** Queues a frame to be applied. */
  follow(frame: EventsFrame): void;
  /** Runs `job` once the frames so far have been applied. */
  afterFrames(job: () => void): void;
  /** Reports a lost connection, and drops any half-received snapshot. Call it in `afterFrames`. */
  interrupt(error: unknown): void;
  /** Reports that a new connection has caught up, so calls may go out. Call it in `afterFrames`. */
  resume(): void;
  close(error?: unknown): void;
}

export interface Transport {
  open(): void;
  send(batch: CallBatch): void;
  close(): void;
}
