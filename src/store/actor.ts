/**
 * A collection's one writer. It hands each request to its behaviour, one at a time, keeps the
 * resulting changes in a draft until the transaction ends, and then publishes a snapshot.
 * The content of `#committed` never changes: a commit replaces it.
 */
import { freeze } from 'immer';
import { Observable } from 'rxjs';
import type { Entries } from '../tree/entries.js';
import type { Behaviour, Peer, Self } from './behaviour.js';
import { applyChanges, type Change } from './change.js';
import { Channel } from './delivery.js';
import { describe } from './describe.js';
import { Draft } from './draft.js';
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

/** Told of each commit while it is made, and of the collection's end, with no changes. */
export type Hook = (changes: readonly Change[]) => void;

export type AnyActor = Actor<Entries, unknown, Message>;

const UNCOMMITTED = -1;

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
  readonly #behaviour: Behaviour<State, Snapshot, Request>;
  readonly #changeSets = new Channel<ChangeSet<unknown, unknown, Snapshot>>();
  #committed: State;
  #draft: Draft<State, Snapshot> | undefined;
  #isBusy = false;
  #hasEnded = false;

  /** `load` fills the empty collection, with no commit. */
  constructor(
    writer: Writer,
    name: string,
    behaviour: Behaviour<State, Snapshot, Request>,
    load: Request,
  ) {
    this.writer = writer;
    this.name = name;
    this.subject = `${behaviour.kind} ${describe(name)}`;
    this.#behaviour = behaviour;
    this.#committed = this.#load(load);
    this.timeline = new Timeline(behaviour.snapshot(this.#committed, 0));
    this.publisher = new Publisher({
      read: () => this.timeline.latest,
      hasEnded: () => this.#hasEnded,
    });
    this.changes$ = new Observable((subscriber) => this.#changeSets.listen(subscriber));
  }

  get committed(): State {
    return this.#committed;
  }

  get state(): State {
    return this.#draft ? this.#draft.state : this.#committed;
  }

  get hasDraft(): boolean {
    return this.#draft !== undefined;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  snapshot(): Snapshot {
    if (!this.#draft) return this.timeline.latest;
    return this.#draft.snapshot((state) => this.#behaviour.snapshot(state, UNCOMMITTED));
  }

  snapshotAt(version: number): Snapshot {
    this.writer.log.checkVersion(version, this.subject);
    return this.timeline.at(version);
  }

  /** Checks a sent message, and gives the request to queue. */
  accept(message: unknown): Request {
    this.#checkOpen();
    const request = this.#behaviour.parseMessage(message, this.subject);
    if (request.collection === undefined || request.collection === this.name) return request;
    throw invalidMessage(
      this.subject,
      `the message is for ${describe(request.collection)}. Send it through the store`,
    );
  }

  /** What a write method does. */
  write<Result = void>(request: Request): Result {
    return this.writer.write(() => this.receive(request), this.subject) as Result;
  }

  receive(request: Message): unknown {
    this.#checkOpen();
    if (this.#isBusy) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${this.subject}: a callback must not write to the collection that is calling it. ` +
          'Make both writes, one after the other, in store.transact.',
      );
    }
    return this.#whileBusy(true, () => this.#behaviour.receive(this, request as Request));
  }

  reentrant<R>(callback: () => R): R {
    return this.#whileBusy(false, callback);
  }

  peer(target: unknown): Peer {
    const peer = this.writer.directory.find(target, this.subject);
    if (peer.#behaviour.family === this.#behaviour.family) return peer;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${this.subject}: its items cannot move to ${peer.subject}. ` +
        `Give a ${this.#behaviour.family} as the target.`,
    );
  }

  apply(changes: readonly Change[]): void {
    if (changes.length === 0) return;
    this.#freeze(changes);
    this.#draft ??= new Draft(this.#committed);
    this.#draft.apply(changes);
    this.writer.transaction.record(this, changes);
  }

  /** Takes back the last `count` changes. */
  revert(count: number): void {
    if (this.#draft && count < this.#draft.changes.length) this.#draft.revert(count);
    else this.discard();
  }

  discard(): void {
    this.#draft = undefined;
    this.#committed.compact?.();
  }

  /** Makes the draft the committed state, and gives its changes. Nobody is told yet. */
  commit(version: number): readonly Change[] {
    const { state, changes } = this.#draft as Draft<State, Snapshot>;
    this.#committed = state;
    this.discard();
    this.timeline.add(this.#behaviour.snapshot(state, version), version);
    return changes;
  }

  /** Call once every collection of the transaction has committed. */
  publish(version: number, changes: readonly Change[]): void {
    if (this.#changeSets.observed) {
      for (const change of changes) Object.freeze(change);
      const snapshot = this.timeline.latest;
      this.#changeSets.next(Object.freeze({ version, changes: Object.freeze(changes), snapshot }));
    }
    this.#refresh(changes);
  }

  /** Like `commit` and `publish`, ending has two steps: every actor stops before any says so. */
  stop(): void {
    this.#hasEnded = true;
  }

  publishEnd(): void {
    this.#changeSets.complete();
    this.#refresh([]);
  }

  #refresh(changes: readonly Change[]): void {
    this.publisher.refresh();
    for (const hook of this.hooks) hook(changes);
  }

  #load(request: Request): State {
    const state = this.#behaviour.empty();
    const loader: Self<State> = {
      subject: this.subject,
      state,
      apply: (changes) => {
        this.#freeze(changes);
        applyChanges(state, changes);
      },
      peer: (target) => this.peer(target),
      reentrant: (callback) => callback(),
    };
    this.#behaviour.receive(loader, request);
    return state;
  }

  #freeze(changes: readonly Change[]): void {
    if (!this.writer.options.freeze) return;
    for (const change of changes) {
      if (change.type === 'add') freeze(change.key, true);
      if (change.type === 'add' || change.type === 'update') freeze(change.value, true);
    }
  }

  #whileBusy<R>(isBusy: boolean, work: () => R): R {
    this.#isBusy = isBusy;
    try {
      return work();
    } finally {
      this.#isBusy = !isBusy;
    }
  }

  #checkOpen(): void {
    if (!this.#hasEnded) return;
    throw new TidelogError(
      'CLOSED',
      `${this.subject}: it has been disposed, and takes no more writes. Create a new collection.`,
    );
  }
}
