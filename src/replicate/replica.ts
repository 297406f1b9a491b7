/**
 * What `connect` and `share` have in common: a store that follows a writer elsewhere. It applies
 * the writer's events, and sends its own writes out through an `Outbox`.
 *
 * A strict replica makes no commits of its own: its write methods throw, and its messages are
 * forwarded. An optimistic replica commits at once, and the writer confirms later.
 */

import { Observable } from 'rxjs';
import { Recorder } from '../history/recorder.js';
import { Channel } from '../reactive/channel.js';
import { scheduler } from '../reactive/scheduler.js';
import { PublishedSource, type Publisher } from '../reactive/source.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Call } from '../store/call.js';
import type { Role, Writer } from '../store/writer.js';
import { EventApplier } from '../sync/applier.js';
import { Binding } from '../sync/binding.js';
import { directDestination } from '../sync/destination.js';
import { hasSyncedCommits, whileLoading } from '../sync/loading.js';
import { TidelogError } from '../util/errors.js';
import type { Outbox } from './calls/outbox.js';
import type { Refusal } from './optimistic/pending-write.js';
import { OptimisticRole } from './optimistic/role.js';

/** Options that `connect` and `share` both accept. */
export interface ReplicaOptions {
  /** Shows every write at once, before the writer has confirmed it. Default `false`. */
  readonly optimistic?: boolean | undefined;
}

interface ReplicaSettings extends ReplicaOptions {
  readonly subject: 'connect' | 'share';
  readonly outbox: Outbox;
  /** Called with the number of pending writes. A strict replica never calls it. */
  onPending(count: number): void;
}

/** The base class of `Link` and `Peer`: a source of the replica's status. */
export abstract class ReplicaSource<S> extends PublishedSource<S> {
  readonly #replica: Replica;

  /** @internal */
  constructor(publisher: Publisher<S>, replica: Replica) {
    super(publisher);
    this.#replica = replica;
  }

  /**
   * Emits each refused write that has no promise to reject. Without a subscriber, refusals go to
   * `console.error`.
   */
  get refused$(): Observable<Refusal> {
    return this.#replica.refused$;
  }

  /**
   * Resolves once every write made so far is confirmed or refused. Rejects with `CLOSED` if the
   * link closes first.
   */
  flush(): Promise<void> {
    return this.#replica.flush();
  }
}

export class Replica {
  readonly writer: Writer;
  readonly binding: Binding;
  readonly applier: EventApplier;
  readonly refused$: Observable<Refusal>;
  /** Set once an optimistic store has loaded its first state. */
  optimisticRole: OptimisticRole | undefined;
  readonly #settings: ReplicaSettings;
  readonly #refusals = new Channel<Refusal>();
  readonly #wasReplica: boolean;
  readonly #stopChecking: () => void;

  constructor(writer: Writer, settings: ReplicaSettings) {
    const { subject } = settings;
    writer.checkMayWait(subject, 'loading');
    writer.checkOpen(subject);
    const checkActor = (actor: AnyActor): void => {
      if (actor.isTransient && !settings.optimistic) throw transientOnStrict(actor);
    };
    writer.directory.actors.forEach(checkActor);
    const recorder = Recorder.of(writer);
    if (settings.optimistic) recorder.checkOptimistic();
    this.writer = writer;
    this.binding = new Binding(writer, {
      subject,
      isReplica: true,
      storesInitials: subject === 'share',
    });
    this.#stopChecking = writer.observe({ checkActor });
    recorder.isOptimistic = settings.optimistic === true;
    this.applier = new EventApplier(this.binding);
    this.refused$ = new Observable((subscriber) => this.#refusals.listen(subscriber));
    this.#settings = settings;
    this.#wasReplica = writer.role.type === 'replica';
  }

  /** Whether the store has made commits of its own, which loading the writer's state would lose. */
  get hasOwnCommits(): boolean {
    return hasSyncedCommits(this.writer) && !this.#wasReplica;
  }

  /**
   * Loads the first state and takes on the replica's role. `load` prepares that state, and `show`
   * makes the store jump to it. From then on, the store never writes for itself again.
   */
  async start(load: () => Promise<void>, show: () => void): Promise<void> {
    const { subject, outbox, optimistic } = this.#settings;
    await whileLoading(this.writer, subject, load, () => {
      const { version, resetCount } = this.writer.log;
      show();
      if (optimistic)
        return this.#becomeOptimistic(this.writer.log.resetCount > resetCount ? version : 0);
      Recorder.of(this.writer).forgetAll();
      return strictRole(readOnly, (call) => outbox.add(call));
    });
  }

  flush(): Promise<void> {
    const { writer, optimisticRole } = this;
    const { subject, outbox } = this.#settings;
    writer.checkMayWait(subject, 'flush');
    writer.runQueued();
    if (optimisticRole) return optimisticRole.flush();
    // Sends are answered in order, so an empty one resolves after all the earlier ones.
    return outbox.isEmpty ? Promise.resolve() : writer.send([], undefined).then(() => undefined);
  }

  /** Reports a refused write to the subscribers of `refused$`, or else to the console. */
  refuse(refusal: Refusal): void {
    if (this.#refusals.observed) {
      scheduler.holding(() => this.#refusals.next(refusal));
      return;
    }
    const name = refusal.label === undefined ? 'a write' : `the write "${refusal.label}"`;
    console.error(
      `tidelog: ${name} was refused. Subscribe to refused$ to handle it.`,
      refusal.error,
    );
  }

  /** Fails the unanswered writes and all later ones. The store stays readable. */
  stop(cause?: unknown): void {
    const { writer, optimisticRole } = this;
    const { subject, outbox } = this.#settings;
    const closed = (text: string, head = 'Store'): TidelogError =>
      new TidelogError(
        'CLOSED',
        `${head}: its link to the writer ${text}.`,
        cause ? { cause } : {},
      );
    const isClosed = (head?: string): TidelogError =>
      closed(`is closed. Call ${subject} again`, head);
    const cutShort = closed('closed before the answer came. The message may have run');
    const complete = (): void => scheduler.holding(() => this.#refusals.complete());
    this.binding.release();
    this.#stopChecking();
    Recorder.of(writer).isOptimistic = false;
    if ('forward' in writer.role) {
      writer.setRole(
        strictRole(optimisticRole ? isClosed : readOnly, () => Promise.reject(isClosed())),
      );
    }
    if (optimisticRole) optimisticRole.stop(cutShort, complete);
    else complete();
    outbox.fail(cutShort);
  }

  /** `replaced` is the version that the store had before the load reset it, or 0 if it did not. */
  #becomeOptimistic(replaced: number): Role {
    const { outbox, onPending } = this.#settings;
    const onRefusal = (refusal: Refusal): void => this.refuse(refusal);
    this.optimisticRole = new OptimisticRole(this.writer, outbox, { onPending, onRefusal });
    this.binding.destination = this.optimisticRole.pending.confirmed;
    if (replaced > 0 && this.writer.log.version <= replaced) skipPast(this.writer, replaced);
    onPending(0);
    return this.optimisticRole;
  }
}

/**
 * Moves the store's version past `version`. An optimistic store numbers its own commits, and must
 * not reuse a number that it had before the load.
 */
function skipPast(writer: Writer, version: number): void {
  const { stateOf } = directDestination(writer);
  const resets = writer.directory.actors.map((actor) => ({
    ...stateOf(actor),
    version: version + 1,
  }));
  writer.reset(version + 1, resets);
}

function strictRole(
  refusal: (subject: string) => TidelogError,
  forward: (call: Call) => Promise<unknown>,
): Role {
  return { type: 'replica', refusal, forward };
}

function transientOnStrict({ subject }: AnyActor): TidelogError {
  return new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: a strict replica makes no commits, so it cannot have a transient collection. ` +
      'Pass { optimistic: true } to connect or share, or keep it in another store.',
  );
}

function readOnly(subject: string): TidelogError {
  return new TidelogError(
    'READ_ONLY',
    `${subject}: this store is a replica, or is shared. Pass { optimistic: true } to connect or share, ` +
      'or use send or a command.',
  );
}
