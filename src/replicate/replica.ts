/** A store that follows a writer elsewhere: it applies events, and its own sends go out. */

import type { AnyActor } from '../store/any-actor.js';
import type { Call } from '../store/call.js';
import type { Change } from '../store/change.js';
import type { Role, Writer } from '../store/writer.js';
import { Binding } from '../sync/binding.js';
import { orCorrupt } from '../sync/errors.js';
import { applyEncoded, type CommitEvent, type Event } from '../sync/events.js';
import { whileLoading } from '../sync/loading.js';
import { checkFollows, StoredState } from '../sync/stored-state.js';
import { isKeyed } from '../tree/entries.js';
import { describe, TidelogError } from '../util/errors.js';
import type { Outbox } from './calls/outbox.js';

export class Replica {
  readonly writer: Writer;
  readonly binding: Binding;
  readonly #subject: string;
  readonly #outbox: Outbox;
  readonly #wasReplica: boolean;
  /** Where events gather that are no commits, until the store can jump there. */
  #staged: StoredState | undefined;
  #isCatchingUp = false;

  constructor(writer: Writer, subject: string, outbox: Outbox) {
    writer.checkMayWait(subject, 'loading');
    writer.checkOpen(subject);
    this.writer = writer;
    this.binding = new Binding(writer, subject, refuseRearranged);
    this.#subject = subject;
    this.#outbox = outbox;
    this.#wasReplica = writer.role.type === 'replica';
  }

  /** Whether the store has commits that it did not get as a replica, and so would lose. */
  get hasOwnCommits(): boolean {
    return this.writer.log.version > 0 && !this.#wasReplica;
  }

  /** `arrive` applies the first events. From then on the store is read-only, for good. */
  start<Loaded>(load: () => Promise<Loaded>, arrive: (loaded: Loaded) => void): Promise<void> {
    const role = replicaRole((call) => this.#outbox.add(call));
    return whileLoading(this.writer, this.#subject, role, load, arrive);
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

  /** A commit shows at once, unless it follows a `start`. All else waits for `settle`. */
  apply(event: Event): void {
    if (event[0] === 'handled' || event[0] === 'forgotten') return;
    if (event[0] === 'commit' && !this.#isCatchingUp) {
      this.settle();
      orCorrupt(() => this.#commit(event));
      return;
    }
    this.#isCatchingUp ||= event[0] === 'start';
    this.#staged ??= event[0] === 'start' ? new StoredState() : this.stored();
    orCorrupt(() => this.#staged?.apply(event));
  }

  settle(): void {
    const staged = this.#staged;
    this.#staged = undefined;
    this.#isCatchingUp = false;
    if (staged) this.binding.reset(staged);
  }

  /** The state that the writer has told of. */
  stored(): StoredState {
    const image = this.binding.capture();
    for (const { name } of this.binding.unstored) image.collections.delete(name);
    return image;
  }

  #commit([, version, time, meta, batches]: CommitEvent): void {
    const { writer, binding } = this;
    checkFollows(version, writer.log.version);
    const work = (): void => {
      for (const [name, steps] of batches) {
        const actor = writer.directory.get(name);
        if (!actor || binding.unstored.has(actor)) binding.undeclared.change(name, steps, version);
        else applyEncoded(targetOf(actor), steps);
      }
    };
    writer.replay(work, meta, time);
  }
}

function targetOf(actor: AnyActor): Parameters<typeof applyEncoded>[0] {
  const checkNew = ({ type, key }: Change): void => {
    const { state } = actor;
    if (type !== 'add' || !isKeyed(state) || !state.has(key)) return;
    throw new Error(`the key ${describe(key)} is added twice`);
  };
  return {
    get state() {
      return actor.state;
    },
    apply: (changes) => {
      changes.forEach(checkNew);
      actor.apply(changes);
    },
  };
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

/** The writer's later changes count in its own order. */
function refuseRearranged({ subject }: AnyActor): never {
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: it is declared with other keys or another order than the writer's data has. ` +
      'Use the same declaration, or open shared storage once with persist, which rewrites it.',
  );
}
