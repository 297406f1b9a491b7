/**
 * An actor holds the state of one collection, and is the only code that changes it. It passes each
 * request to its behaviour, applies the resulting changes to a draft, and publishes a snapshot when
 * they commit.
 *
 * - The committed state is never edited. The draft is a fork of it, which exists only while the
 *   open transaction has changes to this collection.
 * - The draft returns to a savepoint by applying the inverse changes, so making a savepoint is
 *   free.
 * - A behaviour handles one request at a time. Its callbacks may not write to the same collection,
 *   except through `reentrant`.
 *
 * `AnyActor` and `ActorContext` document the members that this class implements.
 */

import { Observable } from 'rxjs';
import { Channel } from '../reactive/channel.js';
import { Publisher } from '../reactive/source.js';
import type { Entries } from '../tree/entries.js';
import { describe, TidelogError } from '../util/errors.js';
import type { AnyActor } from './any-actor.js';
import type { ActorContext, Behaviour, MoveTarget } from './behaviour.js';
import { applyChanges, type Change, type ChangeSet, changeSetOf, inverseOf } from './change.js';
import type { Meta } from './commit.js';
import { Committed } from './committed.js';
import { registeredActor } from './directory.js';
import { freezeItems } from './freeze.js';
import { invalidMessage, type Message } from './message.js';
import type { Types } from './types.js';
import type { Writer } from './writer.js';

/** The version of a snapshot that no commit has made. */
export const UNCOMMITTED = -1;

/** Returns the start of a collection's error messages, such as `Map "todo"`. */
export function subjectOf(kind: string, name: string): string {
  return `${kind} ${describe(name)}`;
}

/**
 * Returns the actor behind a public collection of any store, or `undefined` for any other value.
 */
export function actorOf(collection: unknown): Actor<Entries, unknown, Message> | undefined {
  return registeredActor(collection) as Actor<Entries, unknown, Message> | undefined;
}

export class Actor<State extends Entries, Snapshot, Request extends Message>
  implements AnyActor, ActorContext<State>
{
  readonly writer: Writer;
  readonly name: string;
  readonly subject: string;
  readonly behaviour: Behaviour<State, Snapshot, Request>;
  readonly publisher: Publisher<Snapshot>;
  readonly changes$: Observable<ChangeSet<unknown, unknown, Snapshot>>;
  collection!: object;
  oldestVersion = 0;
  logPosition = 0;
  isSealed = false;
  hasEnded = false;
  onWritten: ActorContext<State>['onWritten'];
  readonly isTransient: boolean = false;
  readonly #changeSets = new Channel<ChangeSet<unknown, unknown, Snapshot>>();
  #latest: Committed<State, Snapshot>;
  #draft: State | undefined;
  /** How many calls of `apply` the draft holds. */
  #batchCount = 0;
  #draftSnapshot: { snapshot: Snapshot } | undefined;
  #isReceiving = false;

  constructor(
    writer: Writer,
    name: string,
    behaviour: Behaviour<State, Snapshot, Request>,
    start: Committed<State, Snapshot>,
  ) {
    this.writer = writer;
    this.name = name;
    this.subject = subjectOf(behaviour.kind, name);
    this.behaviour = behaviour;
    this.#latest = start;
    this.publisher = new Publisher({
      read: () => this.latest.snapshot,
      hasEnded: () => this.hasEnded,
    });
    this.changes$ = new Observable((subscriber) => this.#changeSets.listen(subscriber));
  }

  get types(): Types {
    return this.writer.options.types;
  }

  get committed(): State {
    return this.#latest.state;
  }

  get version(): number {
    return this.#latest.version;
  }

  get latest(): Committed<State, Snapshot> {
    return this.#latest;
  }

  get state(): State {
    return this.#draft ?? this.#latest.state;
  }

  stateFor(_key: unknown): State {
    return this.#draft ?? this.#latest.state;
  }

  snapshot(): Snapshot {
    if (!this.#draft) return this.#latest.snapshot;
    this.#draftSnapshot ??= { snapshot: this.behaviour.snapshot(this.#draft.fork(), UNCOMMITTED) };
    return this.#draftSnapshot.snapshot;
  }

  snapshotAt(version: number): Snapshot {
    return this.writer.log.snapshotAt(this, version) as Snapshot;
  }

  /**
   * Makes `callback` a dependent of this collection, and returns a function that removes it. The
   * callback gets each commit's changes. It gets `undefined` after a reset and when the collection
   * ends, because those affect every entry.
   */
  onChanges(callback: (changes: readonly Change[] | undefined) => void): () => void {
    let position = this.logPosition;
    return this.publisher.addDependent(() => {
      const changes = this.hasEnded ? undefined : this.writer.log.changesSince(this, position);
      position = this.logPosition;
      callback(changes);
    });
  }

  /** Runs a request now, and returns its result. Every write method of a collection calls this. */
  write<Result = void>(request: Request, meta?: Meta): Result {
    return this.writer.submit(this, request, meta) as Result;
  }

  parseMessage(message: unknown): Request {
    this.checkOpen();
    const request = this.behaviour.parseMessage(message, this.subject);
    if (request.collection === undefined || request.collection === this.name) return request;
    throw invalidMessage(
      this.subject,
      `the message is for ${describe(request.collection)}. Send it through the store`,
    );
  }

  receive(request: Message): unknown {
    this.checkOpen();
    if (this.#isReceiving) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${this.subject}: a callback must not write to the collection that is calling it. ` +
          'Make both writes, one after the other, in store.transact.',
      );
    }
    this.#isReceiving = true;
    try {
      return this.behaviour.receive(this, request as Request);
    } finally {
      this.#isReceiving = false;
    }
  }

  reentrant<R>(callback: () => R): R {
    this.#isReceiving = false;
    try {
      return callback();
    } finally {
      this.#isReceiving = true;
    }
  }

  findTarget(target: unknown): MoveTarget {
    const other = this.writer.directory.find(target, this.subject);
    if (other.behaviour.family === this.behaviour.family) return other;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${this.subject}: its items cannot move to ${other.subject}. ` +
        `Give a ${this.behaviour.family} as the target.`,
    );
  }

  /** Applies changes to the draft, and records them in the transaction, which must be open. */
  apply(changes: readonly Change[]): void {
    if (changes.length === 0) return;
    const { observers, options, transaction } = this.writer;
    if (this.isSealed && changes.some(isAddition)) this.checkUnsealed();
    for (let index = 0; index < observers.length; index++)
      observers[index]?.checkChanges?.(this, changes);
    if (options.freeze) freezeItems(changes, this.subject);
    this.#edit(changes);
    this.#batchCount++;
    transaction.record({ actor: this, changes });
  }

  startFrom(state: State): void {
    this.#draft = state.fork();
    // `state` counts as one batch, so that reverting every later batch returns to it instead of
    // discarding the draft.
    this.#batchCount = 1;
  }

  revert(changes: readonly Change[]): void {
    if (--this.#batchCount > 0) this.#edit(inverseOf(changes));
    else this.discard();
  }

  discard(): void {
    this.#draft = undefined;
    this.#draftSnapshot = undefined;
    this.#batchCount = 0;
    this.#latest.state.compact?.();
  }

  commit(version: number): void {
    this.#latest = new Committed(this.behaviour, this.#draft ?? this.#latest.state, version);
    this.discard();
  }

  reset(version: number, state: State): void {
    if (state === this.#latest.state && version === this.version) return;
    this.#draft = state;
    this.oldestVersion = version;
    this.commit(version);
  }

  end(): void {
    this.hasEnded = true;
  }

  publish(version: number, changes: readonly Change[]): void {
    if (this.hasEnded) this.#changeSets.complete();
    else if (this.#changeSets.observed && changes.length > 0) {
      this.#changeSets.next(changeSetOf(version, changes, this.#latest.snapshot));
    }
    this.publisher.refresh();
  }

  checkUnsealed(): void {
    if (!this.isSealed) return;
    throw new TidelogError(
      'CLOSED',
      `${this.subject}: it has been closed, and takes no more items. Add them before closing it.`,
    );
  }

  checkOpen(): void {
    if (!this.hasEnded) return;
    this.writer.checkOpen(this.subject);
    throw new TidelogError(
      'CLOSED',
      `${this.subject}: it has been disposed, and takes no more writes. Create a new collection.`,
    );
  }

  #edit(changes: readonly Change[]): void {
    this.#draft ??= this.#latest.state.fork();
    this.#draftSnapshot = undefined;
    applyChanges(this.#draft, changes);
  }
}

/** The actor of a collection that is never stored or sent. */
export class TransientActor<State extends Entries, Snapshot, Request extends Message> extends Actor<
  State,
  Snapshot,
  Request
> {
  override readonly isTransient = true;

  override get state(): State {
    this.#checkVisible();
    return super.state;
  }

  override stateFor(key: unknown): State {
    this.#checkVisible();
    return super.stateFor(key);
  }

  override snapshot(): Snapshot {
    this.#checkVisible();
    return super.snapshot();
  }

  #checkVisible(): void {
    if (!this.writer.hidesTransient) return;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${this.subject}: it is transient, so a replica's command cannot use it. Pass what the command ` +
        'needs as its input, or use store.transact.',
    );
  }
}

function isAddition({ type }: Change): boolean {
  return type === 'add';
}
