/** What stands between a replica and the port or socket that it uses. */
import type { Receipt } from '../../sync/receipts.js';
import type { CallBatch } from '../calls/batch.js';
import type { Outbox } from '../calls/outbox.js';

/** Some of the writer's events, and the receipt for the calls whose results they show. */
export interface EventsFrame extends Receipt {
  readonly type: 'events';
  /** A JSON array. */
  readonly events: string;
  /** More events must come before the receipt does, such as the rest of a snapshot. */
  readonly isPartial: boolean;
  /** On a socket, where these events lead. A snapshot has it only in its last frame. */
  readonly position?: string | undefined;
  /** The collections that a snapshot lacks only because the writer has not declared them yet. */
  readonly undeclared?: readonly string[];
  /** Only such a writer can have optimistic replicas. */
  readonly takesEdits?: boolean;
}

/** The replica, as its transport sees it. All that it is given is dealt with in order. */
export interface Client {
  readonly outbox: Outbox;
  /** Whether it is still waiting for its first snapshot. */
  readonly isLoading: boolean;
  follow(frame: EventsFrame): void;
  /** Runs `job` once the frames so far have been applied. */
  afterFrames(job: () => void): void;
  /** The connection is lost, and with it the rest of any snapshot. Call it in turn. */
  interrupt(error: unknown): void;
  /** The store has caught up on a new connection, and its calls may go out. Call it in turn. */
  resume(): void;
  close(error?: unknown): void;
}

export interface Transport {
  open(): void;
  send(batch: CallBatch): void;
  close(): void;
}
