/** The base classes of the public collections, and the creation of their actors. */

import type { Observable } from 'rxjs';
import { PublishedSource } from '../reactive/source.js';
import { Actor, subjectOf, TransientActor } from '../store/actor.js';
import type { ActorContext, Behaviour } from '../store/behaviour.js';
import { applyChanges, type ChangeSet } from '../store/change.js';
import type { Meta } from '../store/commit.js';
import { Committed } from '../store/committed.js';
import { freezeItems } from '../store/freeze.js';
import type { Message } from '../store/message.js';
import type { Settings } from '../store/options.js';
import { type Store, writerOf } from '../store/store.js';
import type { Entries } from '../tree/entries.js';
import { checkName, describe } from '../util/errors.js';
import type { Cursor } from './cursor.js';
import type { TransientOption } from './options.js';
import { INSPECT, type Inspect, type Snapshot } from './snapshot.js';

/**
 * What `send` resolves with for a message type. It is `void` for the types that `Results` omits.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: the same as the method's return type
type ResultOf<Results, Type> = Type extends keyof Results ? Results[Type] : void;

/** The members of every kind of collection. `S` is its snapshot type, and `M` its message type. */
export abstract class Collection<
  K,
  V,
  S,
  M extends { type: string },
  Results,
> extends PublishedSource<S> {
  readonly #actor: Actor<Entries, S, Message>;

  /**
   * Every kind's constructor takes only the actor, so that an async transaction can construct a
   * copy of any kind.
   * @internal
   */
  constructor(actor: Actor<Entries, unknown, Message>) {
    const typed = actor as Actor<Entries, S, Message>;
    super(typed.publisher);
    this.#actor = typed;
    actor.collection = this;
    actor.writer.directory.add(actor);
  }

  /** The name that it was created with, which is unique in its store. */
  get name(): string {
    return this.#actor.name;
  }

  /** Emits this collection's changes and new snapshot, for each later commit that changes it. */
  get changes$(): Observable<ChangeSet<K, V, S>> {
    return this.#actor.changes$ as Observable<ChangeSet<K, V, S>>;
  }

  /**
   * Returns the current state, in O(1). Inside a transaction it includes that transaction's writes.
   */
  override snapshot(): S {
    return this.#actor.snapshot();
  }

  /**
   * Returns the state as of a version of the store. Throws `VERSION_GONE` if the log no longer
   * reaches it.
   */
  snapshotAt(version: number): S {
    return this.#actor.snapshotAt(version);
  }

  /** Queues the messages as one transaction, and resolves with their results. */
  send(messages: readonly M[], meta?: Meta): Promise<unknown[]>;
  /** Queues the message, and resolves with what the method of that name would return. */
  send<Type extends M['type']>(
    message: M & { type: Type },
    meta?: Meta,
  ): Promise<ResultOf<Results, Type>>;
  send(input: unknown, meta?: Meta): Promise<unknown> {
    return this.#actor.writer.send(input, meta, this.#actor);
  }

  /**
   * Empties the collection in a commit that is not undoable, completes its streams and frees its
   * name. This also deletes its saved data.
   */
  dispose(): void {
    this.#actor.writer.dispose(this.#actor);
  }

  /** @internal */
  [INSPECT](depth: number, options: object, inspect?: Inspect): unknown {
    if (!inspect) return this.snapshot();
    return `${this.#actor.subject} ${inspect(this.snapshot(), { ...options, depth })}`;
  }
}

/** A collection of any number of items. Iteration uses a snapshot, so a loop may safely write. */
export abstract class IterableCollection<
    K,
    V,
    Item,
    S extends Snapshot<Item>,
    M extends { type: string },
    Results,
  >
  extends Collection<K, V, S, M, Results>
  implements Iterable<Item>
{
  readonly #actor: Actor<Entries, unknown, Message>;

  /** @internal */
  constructor(actor: Actor<Entries, unknown, Message>) {
    super(actor);
    this.#actor = actor;
  }

  /** The number of entries. */
  get size(): number {
    return this.#actor.state.size;
  }

  [Symbol.iterator](): IterableIterator<Item> {
    return this.snapshot()[Symbol.iterator]();
  }

  /** Returns the entry at `index`, or `undefined`. A negative index counts from the end. */
  at(index: number): Item | undefined {
    return this.snapshot().at(index);
  }

  /** Returns a cursor at `index` (default 0) in the current snapshot. `cursor(size)` is the end. */
  cursor(index?: number): Cursor<Item> {
    return this.snapshot().cursor(index);
  }

  /** Returns the entries in a new array. */
  toArray(): Item[] {
    return this.snapshot().toArray();
  }

  toJSON(): Item[] {
    return this.toArray();
  }

  /** Removes every entry. */
  clear(): void {
    this.#actor.write({ type: 'clear' });
  }
}

/**
 * Creates the actor of a new collection. `define` validates the options, and returns the behaviour
 * and the request that builds the initial content.
 *
 * The options are passed to `define` as an argument. If it captured them instead, every closure
 * that it creates would keep `initial` from being garbage-collected.
 */
export function createActor<State extends Entries, S, Request extends Message>(
  factory: string,
  store: Store,
  name: string,
  options: unknown,
  define: (
    subject: string,
    options: unknown,
  ) => { behaviour: Behaviour<State, S, Request>; initialRequest: Request },
): Actor<State, S, Request> {
  const writer = writerOf(store, factory);
  checkName(name, factory);
  const subject = `${factory}(${describe(name)})`;
  writer.checkOpen(subject);
  writer.directory.checkFree(name);
  const { behaviour, initialRequest } = define(subject, options);
  const state = initialState(
    behaviour,
    initialRequest,
    subjectOf(behaviour.kind, name),
    writer.options,
  );
  const ActorClass = (options as TransientOption).transient ? TransientActor : Actor;
  const actor = new ActorClass(writer, name, behaviour, new Committed(behaviour, state, 0));
  for (const observer of writer.observers) observer.checkActor?.(actor);
  for (const observer of writer.observers) observer.declared?.(actor);
  return actor;
}

/** Builds a collection's first state by running `request` on an empty one. It makes no commit. */
function initialState<State extends Entries, Request extends Message>(
  behaviour: Behaviour<State, unknown, Request>,
  request: Request,
  subject: string,
  { freeze }: Settings,
): State {
  const state = behaviour.empty();
  const context: ActorContext<State> = {
    subject,
    state,
    stateFor: () => state,
    apply: (changes) => {
      if (freeze) freezeItems(changes, subject);
      applyChanges(state, changes);
    },
    checkUnsealed: () => undefined,
    findTarget: () => {
      throw new Error(`${subject}: the initial content cannot reach another collection.`);
    },
    reentrant: (callback) => callback(),
  };
  behaviour.receive(context, request);
  return state;
}
