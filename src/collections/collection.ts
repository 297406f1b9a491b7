import type { Observable } from 'rxjs';
import { PublishedSource } from '../reactive/source.js';
import { Actor, subjectOf, TransientActor } from '../store/actor.js';
import type { Behaviour, Self } from '../store/behaviour.js';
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
import type { Transience } from './options.js';
import { INSPECT, type Inspect, type Snapshot } from './snapshot.js';

/** What a message of the given type resolves with. Those that `Results` leaves out give nothing. */
// biome-ignore lint/suspicious/noConfusingVoidType: the same as the method's return type
type ResultOf<Results, Type> = Type extends keyof Results ? Results[Type] : void;

/** What every kind of collection has. `S` is its snapshot, and `M` its messages. */
export abstract class Collection<
  K,
  V,
  S,
  M extends { type: string },
  Results,
> extends PublishedSource<S> {
  readonly #actor: Actor<Entries, S, Message>;

  /**
   * Every kind's constructor takes the actor alone, so that a private copy can be given one too.
   * @internal
   */
  constructor(actor: Actor<Entries, unknown, Message>) {
    const typed = actor as Actor<Entries, S, Message>;
    super(typed.publisher);
    this.#actor = typed;
    actor.collection = this;
    actor.writer.directory.add(actor);
  }

  get name(): string {
    return this.#actor.name;
  }

  /** What each later commit does to this collection. */
  get changes$(): Observable<ChangeSet<K, V, S>> {
    return this.#actor.changes$ as Observable<ChangeSet<K, V, S>>;
  }

  /** The present state, in O(1). Inside a transaction it includes that transaction's writes. */
  override snapshot(): S {
    return this.#actor.snapshot();
  }

  /** The state as of any version of the store that the log still reaches. */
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

  /** Empties it in a commit that is not undoable, completes its streams and frees its name. */
  dispose(): void {
    this.#actor.writer.dispose(this.#actor);
  }

  /** @internal */
  [INSPECT](depth: number, options: object, inspect?: Inspect): unknown {
    if (!inspect) return this.snapshot();
    return `${this.#actor.subject} ${inspect(this.snapshot(), { ...options, depth })}`;
  }
}

/** A collection of any number of items. A loop runs over the snapshot that it started with. */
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

  get size(): number {
    return this.#actor.state.size;
  }

  [Symbol.iterator](): IterableIterator<Item> {
    return this.snapshot()[Symbol.iterator]();
  }

  /** What iteration gives at `index`, which counts from the end if it is negative. */
  at(index: number): Item | undefined {
    return this.snapshot().at(index);
  }

  /** A position in the present snapshot. `cursor(size)` is the end. */
  cursor(index?: number): Cursor<Item> {
    return this.snapshot().cursor(index);
  }

  /** What iteration gives, in a new array. */
  toArray(): Item[] {
    return this.snapshot().toArray();
  }

  toJSON(): Item[] {
    return this.toArray();
  }

  clear(): void {
    this.#actor.write({ type: 'clear' });
  }
}

/**
 * Starts the actor of a new collection. `define` reads the options, and names `subject` in errors.
 * They are handed to it: were they captured, any closure that it makes would keep `initial` alive.
 */
export function spawn<State extends Entries, S, Request extends Message>(
  factory: string,
  store: Store,
  name: string,
  options: unknown,
  define: (
    subject: string,
    options: unknown,
  ) => { behaviour: Behaviour<State, S, Request>; load: Request },
): Actor<State, S, Request> {
  const writer = writerOf(store, factory);
  checkName(name, factory);
  const subject = `${factory}(${describe(name)})`;
  writer.checkOpen(subject);
  writer.directory.checkFree(name);
  const { behaviour, load } = define(subject, options);
  const state = loadState(behaviour, load, subjectOf(behaviour.kind, name), writer.options);
  const Kind = (options as Transience).transient ? TransientActor : Actor;
  const actor = new Kind(writer, name, behaviour, new Committed(behaviour, state, 0));
  for (const observer of writer.observers) observer.checkActor?.(actor);
  for (const observer of writer.observers) observer.declared?.(actor);
  return actor;
}

/** A collection's first state: what `request` makes of an empty one, with no commit. */
function loadState<State extends Entries, Request extends Message>(
  behaviour: Behaviour<State, unknown, Request>,
  request: Request,
  subject: string,
  { freeze }: Settings,
): State {
  const state = behaviour.empty();
  const loader: Self<State> = {
    subject,
    state,
    stateFor: () => state,
    apply: (changes) => {
      if (freeze) freezeItems(changes, subject);
      applyChanges(state, changes);
    },
    checkUnsealed: () => undefined,
    findTarget: () => {
      throw new Error(`${subject}: a load cannot reach another collection.`);
    },
    reentrant: (callback) => callback(),
  };
  behaviour.receive(loader, request);
  return state;
}
