/** A store that follows a writer elsewhere: it applies events, and its own sends go out. */

import type { Call } from '../store/call.js';
import type { Role, Writer } from '../store/writer.js';
import { EventApplier } from '../sync/applier.js';
import { Binding } from '../sync/binding.js';
import { whileLoading } from '../sync/loading.js';
import { TidelogError } from '../util/errors.js';
import type { Outbox } from './calls/outbox.js';

export class Replica {
  readonly writer: Writer;
  readonly binding: Binding;
  readonly applier: EventApplier;
  readonly #subject: string;
  readonly #outbox: Outbox;
  readonly #wasReplica: boolean;

  constructor(writer: Writer, subject: 'connect' | 'share', outbox: Outbox) {
    writer.checkMayWait(subject, 'loading');
    writer.checkOpen(subject);
    this.writer = writer;
    this.binding = new Binding(writer, {
      subject,
      isReplica: true,
      storesInitials: subject === 'share',
    });
    this.applier = new EventApplier(writer, this.binding);
    this.#subject = subject;
    this.#outbox = outbox;
    this.#wasReplica = writer.role.type === 'replica';
  }

  /** Whether the store has commits that it did not get as a replica, and so would lose. */
  get hasOwnCommits(): boolean {
    return this.writer.log.version > 0 && !this.#wasReplica;
  }

  /** `load` prepares the first state, and `show` jumps to it. From then on the store is read-only, for good. */
  start(load: () => Promise<void>, show: () => void): Promise<void> {
    const role = replicaRole((call) => this.#outbox.add(call));
    return whileLoading(this.writer, this.#subject, role, load, show);
  }

  stop(cause?: unknown): void {
    const closed = (text: string): TidelogError =>
      new TidelogError('CLOSED', `Store: its link to the writer ${text}.`, cause ? { cause } : {});
    this.binding.release();
    this.#outbox.fail(closed('closed before the answer came. The message may have run'));
    if (this.writer.role.type !== 'replica') return;
    this.writer.setRole(
      replicaRole(() => Promise.reject(closed(`is closed. Call ${this.#subject} again`))),
    );
  }
}

function replicaRole(forward: (call: Call) => Promise<unknown>): Role {
  return { type: 'replica', refusal: readOnly, forward };
}

function readOnly(subject: string): TidelogError {
  return new TidelogError(
    'READ_ONLY',
    `${subject}: this store is a replica, or is shared. Use send, or a command.`,
  );
}
