/**
 * A collection's one writer. It hands each request to its behaviour, one at a time, keeps the
 * resulting changes in a draft until the transaction ends, and then publishes a snapshot.
 * The content of `#committed` never changes: a commit replaces it. The draft edits its own nodes in
 * place, and goes back to a savepoint by the inverse changes, so a savepoint costs nothing to make.
 */
import { Observable } from 'rxjs';
import type { Entries } from '../tree/entries.js';
import type { Behaviour, Peer, Self } from './behaviour.js';
import { applyChanges, type Change, freezeItems, inverseOf } from './change.js';
import type { Meta } from './commit.js';
import { Channel } from './delivery.js';
import { describe } from './describe.js';
import { TidelogError } from './errors.js';
import { invalidMessage, type Message } from './message.js';
import { Publisher } from './publisher.js';
import { Timeline } from './timeline.js';
import type { Writer } from './writer.js';

/** What one commit did to one collection. */
export interface ChangeSet<K, V, Snapshot> {
  readonly version: number;
  readonly changes: readonly Change<K, V>[];
  /** The state after these changes. */
  readonly snapshot: Snapshot;
}

export function changeSetOf<Snapshot>(
  version: number,
  changes: readonly Change[],
  snapshot: Snapshot,
): ChangeSet<unknown, unknown, Snapshot> {
  for (const change of changes) Object.freeze(change);
  return Object.freeze({ version, changes: Object.freeze(changes), snapshot });
}

/** Told of each commit while it is made, and with no changes of the collection's sealing or end. */
export type Hook = (changes: readonly Change[]) => void;

export type AnyActor = Actor<Entries, unknown, Message>;

export const UNCOMMITTED = -1;

export function subjectOf(kind: string, name: string): string {
  return `${kind} ${describe(name)}`;
}

export class Actor<State extends Entries, Snapshot, Request extends Message>
  implements Self<State>, Peer
{
  readonly writer: Writer;
  readonly name: string;
  readonly subject: string;
  readonly timeline: Timeline<Snapshot>;
  readonly publisher: Publisher<Snapshot>;
  readonly changes$: Observable<ChangeSet<unknown, unknown, Snapshot>>;
  readonly hooks = new Set<Hook>();
  readonly behaviour: Behaviour<State, Snapshot, Request>;
  /** The public object, which the directory sets. */
  collection!: object;
  readonly #changeSets = new Channel<ChangeSet<unknown, unknown, Snapshot>>();
  #committed: State;
  #draft: State | undefined;
  /** How many calls of `apply` the draft holds. */
  #batchCount = 0;
  #draftSnapshot: { snapshot: Snapshot } | undefined;
  #isBusy = false;
  #isSealed = false;
  #hasEnded = false;

  constructor(
    writer: Writer,
    name: string,
    behaviour: Behaviour<State, Snapshot, Request>,
    state: State,
    snapshot: Snapshot,
  ) {
    this.writer = writer;
    this.name = name;
    this.subject = subjectOf(behaviour.kind, name);
    this.behaviour = behaviour;
    this.#committed = state;
    this.timeline = new Timeline(snapshot);
    this.publisher = new Publisher({
      read: () => this.latest,
      hasEnded: () => this.#hasEnded,
    });
    this.changes$ = new Observable((subscriber) => this.#changeSets.listen(subscriber));
  }

  get committed(): State {
    return this.#committed;
  }

  /** The snapshot of the committed state. */
  get latest(): Snapshot {
    return this.timeline.latest;
  }

  get state(): State {
    return this.#draft ?? this.#committed;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  get isSealed(): boolean {
    return this.#isSealed;
  }

  stateFor(_key: unknown): State {
    return this.#draft ?? this.#committed;
  }

  snapshot(): Snapshot {
    if (!this.#draft) return this.timeline.latest;
    this.#draftSnapshot ??= { snapshot: this.behaviour.snapshot(this.#draft.fork(), UNCOMMITTED) };
    return this.#draftSnapshot.snapshot;
  }

  snapshotAt(version: number): Snapshot {
    this.writer.log.checkVersion(version, this.subject);
    return this.timeline.at(version);
  }

  /** Checks a sent message, and gives the request to queue. */
  accept(message: unknown): Request {
    this.checkOpen();
    const request = this.behaviour.parseMessage(message, this.subject);
    if (request.collection === undefined || request.collection === this.name) return request;
    throw invalidMessage(
      this.subject,
      `the message is for ${describe(request.collection)}. Send it through the store`,
    );
  }

  /** What a write method does. */
  write<Result = void>(request: Request, meta?: Meta): Result {
    return this.writer.write(() => this.receive(request), this.subject, meta) as Result;
  }

  receive(request: Message): unknown {
    this.checkOpen();
    if (this.#isBusy) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${this.subject}: a callback must not write to the collection that is calling it. ` +
          'Make both writes, one after the other, in store.transact.',
      );
    }
    this.#isBusy = true;
    try {
      return this.behaviour.receive(this, request as Request);
    } finally {
      this.#isBusy = false;
    }
  }

  reentrant<R>(callback: () => R): R {
    this.#isBusy = false;
    try {
      return callback();
    } finally {
      this.#isBusy = true;
    }
  }

  peer(target: unknown): Peer {
    const peer = this.writer.directory.find(target, this.subject);
    if (peer.behaviour.family === this.behaviour.family) return peer;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${this.subject}: its items cannot move to ${peer.subject}. ` +
        `Give a ${this.behaviour.family} as the target.`,
    );
  }

  apply(changes: readonly Change[]): void {
    if (changes.length === 0) return;
    if (this.#isSealed && changes.some(({ type }) => type === 'add')) this.checkUnsealed();
    for (const attachment of this.writer.attachments) attachment.checkChanges?.(this, changes);
    if (this.writer.options.freeze) freezeItems(changes);
    this.#edit(changes);
    this.#batchCount++;
    this.writer.transaction.record(this, changes);
  }

  /** Takes back the last `apply`. */
  revert(changes: readonly Change[]): void {
    if (--this.#batchCount > 0) this.#edit(inverseOf(changes));
    else this.discard();
  }

  discard(): void {
    this.#draft = undefined;
    this.#draftSnapshot = undefined;
    this.#batchCount = 0;
    this.#committed.compact?.();
  }

  /** Makes the draft, which `changes` led to, the committed state. Nobody is told yet. */
  commit(version: number, changes: readonly Change[]): void {
    this.#committed = this.#draft as State;
    this.discard();
    this.timeline.add(this.behaviour.snapshot(this.#committed, version), version, changes);
  }

  /** Like `commit`, but outside any transaction, and it leaves the collection no past. */
  reset(version: number, changes: readonly Change[]): void {
    const isSame = changes.length === 0 && version === this.timeline.version;
    if (this.writer.options.freeze) freezeItems(changes);
    if (changes.length > 0) this.#edit(changes);
    this.#committed = this.#draft ?? this.#committed;
    this.discard();
    this.timeline.reset(
      isSame ? this.latest : this.behaviour.snapshot(this.#committed, version),
      version,
    );
  }

  /** Call once every collection of the transaction has committed. */
  publish(version: number, changes: readonly Change[]): void {
    if (this.#changeSets.observed && changes.length > 0) {
      this.#changeSets.next(changeSetOf(version, changes, this.timeline.latest));
    }
    this.#refresh(changes);
  }

  /** From now on entries can leave, but none can be added. */
  seal(): void {
    this.#isSealed = true;
    for (const hook of this.hooks) hook([]);
  }

  checkUnsealed(): void {
    if (!this.#isSealed) return;
    throw new TidelogError(
      'CLOSED',
      `${this.subject}: it has been closed, and takes no more items. Add them before closing it.`,
    );
  }

  checkOpen(): void {
    if (!this.#hasEnded) return;
    this.writer.checkOpen(this.subject);
    throw new TidelogError(
      'CLOSED',
      `${this.subject}: it has been disposed, and takes no more writes. Create a new collection.`,
    );
  }

  /** Like `commit` and `publish`, ending has two steps: every actor stops before any says so. */
  stop(): void {
    this.#hasEnded = true;
  }

  publishEnd(): void {
    this.#changeSets.complete();
    this.#refresh([]);
  }

  #edit(changes: readonly Change[]): void {
    this.#draft ??= this.#committed.fork();
    this.#draftSnapshot = undefined;
    applyChanges(this.#draft, changes);
  }

  #refresh(changes: readonly Change[]): void {
    this.publisher.refresh();
    for (const hook of this.hooks) hook(changes);
  }
}
