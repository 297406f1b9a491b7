/**
 * Connects a store's declared collections to the state that is in storage, or at a remote writer.
 *
 * Invariants:
 * - A store has at most one binding at a time.
 * - Each stored collection lives either in the actor of its name or, until the program declares it,
 *   in `undeclared`.
 * - A reset to another state is all or nothing. `prepare` builds every collection's next state on
 *   the side, in slices, and may throw. The function that it returns then swaps them all in at
 *   once.
 */

import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import { getSynced, syncedActors } from '../store/directory.js';
import type { Types } from '../store/types.js';
import type { CollectionReset, Writer } from '../store/writer.js';
import { PriorityEntries } from '../tree/states/priority-entries.js';
import { TidelogError } from '../util/errors.js';
import { runNow, type Work } from '../util/slices.js';
import { type CollectionLoad, loadCollection, loadDisposed } from './collection-load.js';
import { type Destination, directDestination } from './destination.js';
import { checkContent } from './guard.js';
import type { StoredForms } from './stored-forms.js';
import { type StoredCollection, StoredState, shapeOf, storedCollectionOf } from './stored-state.js';

interface BindingOptions {
  /** Names the caller in errors. */
  readonly subject: string;
  /**
   * Whether the state belongs to a writer elsewhere. If so, its keys and order must be kept as they
   * are, and a collection that the writer has disposed is disposed here too.
   */
  readonly isReplica: boolean;
  /** Whether collections that the stored state lacks will be added to it, and so must be storable. */
  readonly storesInitials: boolean;
}

const bindings = /* @__PURE__ */ new WeakMap<Writer, Binding>();
/** The collections that have been loaded, each with its stored forms if it has any. */
const loaded = /* @__PURE__ */ new WeakMap<AnyActor, StoredForms | undefined>();
/**
 * The collections that were loaded from a remote writer. This outlives a binding, since a replica
 * can connect again.
 */
const replicated = /* @__PURE__ */ new WeakSet<AnyActor>();

/** Returns the names of the stored collections that the store has not declared. */
export function undeclaredNames(writer: Writer): string[] {
  return [...(bindings.get(writer)?.undeclared.collections.keys() ?? [])];
}

/** Captures the store's declared collections, in the form that is sent to a replica on a port. */
export function captureDeclared(writer: Writer): StoredState {
  return StoredState.of(writer, (actor) => loaded.get(actor)?.oneWayOnly());
}

export function wasLoaded(actor: AnyActor): boolean {
  return loaded.has(actor);
}

/** Returns an item as it is stored, including any fields that the schema stripped on loading. */
export function storedFormOf(actor: AnyActor, item: unknown): unknown {
  return loaded.get(actor)?.ofItem(item) ?? item;
}

export class Binding {
  /** Where the state is applied. An optimistic replica replaces this after its first load. */
  destination: Destination;
  /** The stored collections that the program has not declared. */
  undeclared: StoredState;
  /** Declared collections that the stored state lacks. They still have their `initial` content. */
  readonly unstored = new Set<AnyActor>();
  /** Collections whose schemas filled in defaults on loading, which the stored state still lacks. */
  readonly withNewDefaults = new Set<AnyActor>();
  /** Collections whose keys or order changed on loading. On a replica that is an error instead. */
  readonly rearranged = new Set<AnyActor>();
  readonly types: Types;
  readonly #writer: Writer;
  readonly #options: BindingOptions;
  readonly #detach: () => void;

  constructor(writer: Writer, options: BindingOptions) {
    if (bindings.has(writer)) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${options.subject}: this store is already persisted, shared or a replica. Close that first.`,
      );
    }
    bindings.set(writer, this);
    this.#writer = writer;
    this.types = writer.options.types;
    this.undeclared = new StoredState(this.types);
    this.destination = directDestination(writer);
    this.#options = options;
    this.#detach = writer.observe({
      checkActor: (actor) => {
        const stored = this.undeclared.collections.get(actor.name);
        if (!stored || actor.isTransient) return;
        const load = runNow(this.#load(actor, stored));
        this.#recordLoad(load);
        this.destination.load(load);
      },
      declared: (actor) => {
        // What is stored under the name of a transient collection stays as it is.
        if (actor.isTransient) return;
        if (!this.undeclared.collections.delete(actor.name)) this.unstored.add(actor);
      },
      disposed: (actor) => this.#forget(actor),
    });
  }

  /** Detaches from the store, which can then be bound again. */
  release(): void {
    this.#detach();
    bindings.delete(this.#writer);
  }

  /** Returns the declared collection of this name, unless the stored state lacks it. */
  storedActor(name: string): AnyActor | undefined {
    const actor = getSynced(this.#writer.directory, name);
    return actor && !this.unstored.has(actor) ? actor : undefined;
  }

  /** Returns the size of a stored collection, declared or not, or `undefined` if there is none. */
  storedSize(name: string): number | undefined {
    const actor = this.storedActor(name);
    if (actor) return this.destination.stateOf(actor).state.size;
    return this.undeclared.collections.get(name)?.entries.size;
  }

  /** Captures all declared and undeclared collections, in O(collections). */
  capture(): StoredState {
    const state = this.captureOnly(syncedActors(this.#writer.directory));
    for (const [name, collection] of this.undeclared.collections) {
      state.collections.set(name, { ...collection, entries: collection.entries.fork() });
    }
    return state;
  }

  /** Like `capture`, but without the `unstored` collections. */
  captureStored(): StoredState {
    const state = this.capture();
    for (const { name } of this.unstored) state.collections.delete(name);
    return state;
  }

  captureOnly(actors: Iterable<AnyActor>): StoredState {
    const state = new StoredState(this.types, this.destination.version, this.undeclared.appVersion);
    for (const actor of actors) state.collections.set(actor.name, this.#asStored(actor));
    return state;
  }

  /**
   * Runs `work` as if these collections had not been declared yet, so that it can declare them
   * again. Afterwards, each one that it declared again ends, and the others are restored.
   */
  withoutDeclaring<R>(actors: readonly AnyActor[], work: () => R): R {
    const { directory } = this.#writer;
    for (const actor of actors) {
      directory.delete(actor);
      if (!this.unstored.has(actor) && !actor.isTransient)
        this.undeclared.collections.set(actor.name, this.#asStored(actor));
    }
    try {
      return work();
    } finally {
      for (const actor of actors) {
        if (!actor.isTransient) this.undeclared.collections.delete(actor.name);
        if (!directory.get(actor.name)) directory.add(actor);
        else {
          this.#forget(actor);
          actor.end();
        }
      }
    }
  }

  /** Removes a collection that the writer has disposed. An earlier commit has already emptied it. */
  drop(name: string): void {
    const actor = this.storedActor(name);
    this.undeclared.collections.delete(name);
    if (actor) this.destination.remove(actor);
  }

  /**
   * Prepares a reset to `state`, which the binding then owns, and returns the function that carries
   * it out. No commit may come in between. Unless `isWhole`, collections that `state` lacks stay as
   * they are.
   */
  *prepare(state: StoredState, isWhole: boolean): Work<() => void> {
    const loads = new Map<AnyActor, CollectionLoad>();
    yield* this.#loadAll(state, isWhole, loads);
    return () => {
      // Load any collections that the program has declared in the meantime.
      runNow(this.#loadAll(state, isWhole, loads));
      scheduler.holding(() => this.#reset(state, isWhole, loads));
    };
  }

  *#loadAll(state: StoredState, isWhole: boolean, loads: Map<AnyActor, CollectionLoad>): Work {
    const { directory } = this.#writer;
    const named = (): AnyActor[] =>
      [...state.collections.keys()].flatMap((name) => getSynced(directory, name) ?? []);
    for (const actor of isWhole ? syncedActors(directory) : named()) {
      if (loads.has(actor)) continue;
      const stored = state.collections.get(actor.name);
      const present = this.destination.stateOf(actor);
      if (this.#isDisposed(actor, state)) loads.set(actor, loadDisposed(present, state.version));
      else if (stored) loads.set(actor, yield* this.#load(actor, stored));
      else {
        if (this.#options.storesInitials) yield* checkContent(actor);
        loads.set(actor, { ...present, isUnstored: true });
      }
      yield;
    }
  }

  /** Whether the writer had this collection, and now has none of its name, or one of another kind. */
  #isDisposed(actor: AnyActor, { collections, leftOut }: StoredState): boolean {
    if (!this.#options.isReplica || !replicated.has(actor)) return false;
    const stored = collections.get(actor.name);
    if (!stored) return !leftOut.has(actor.name);
    return stored.shape !== null && stored.shape !== shapeOf(actor);
  }

  *#load(actor: AnyActor, stored: StoredCollection): Work<CollectionLoad> {
    const load = yield* loadCollection(this.destination.stateOf(actor), stored, this.#writer);
    if (load.isRearranged && this.#options.isReplica) throw declarationMismatch(actor);
    return load;
  }

  #reset(state: StoredState, isWhole: boolean, loads: ReadonlyMap<AnyActor, CollectionLoad>): void {
    const { destination } = this;
    const all = [...loads.values()];
    if (isWhole) this.undeclared = state;
    else for (const [name, one] of state.collections) this.undeclared.collections.set(name, one);
    for (const load of all) {
      if (load.isUnstored) this.unstored.add(load.actor);
      if (load.isUnstored || load.isDisposed) continue;
      this.undeclared.collections.delete(load.actor.name);
      this.#recordLoad(load);
    }
    const differs = ({ actor, version, changes }: CollectionReset): boolean =>
      changes.length > 0 || version !== destination.stateOf(actor).version;
    if (state.version !== destination.version || all.some(differs)) {
      const { actors } = this.#writer.directory;
      const resets = actors.map((actor) => loads.get(actor) ?? destination.stateOf(actor));
      destination.reset(state.version, resets);
    }
    for (const { actor, isDisposed } of all) if (isDisposed) destination.remove(actor);
  }

  #asStored(actor: AnyActor): StoredCollection {
    const { state: entries, version } = this.destination.stateOf(actor);
    return { ...storedCollectionOf(actor, loaded.get(actor)), entries, version };
  }

  #forget(actor: AnyActor): void {
    this.unstored.delete(actor);
    this.withNewDefaults.delete(actor);
  }

  /** Updates the bookkeeping for a collection that receives its loaded state. */
  #recordLoad({
    actor,
    state,
    lastKey = 0,
    storedForms,
    hasNewDefaults,
    isRearranged,
  }: CollectionLoad): void {
    for (const one of [state, actor.committed])
      if (one instanceof PriorityEntries) one.reserve(lastKey);
    loaded.set(actor, storedForms);
    if (this.#options.isReplica) replicated.add(actor);
    this.unstored.delete(actor);
    if (isRearranged) this.rearranged.add(actor);
    if (hasNewDefaults) this.withNewDefaults.add(actor);
    else this.withNewDefaults.delete(actor);
  }
}

/** A replica cannot rearrange entries, because the writer's changes refer to them by index. */
function declarationMismatch({ subject }: AnyActor): TidelogError {
  return new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: it is declared with other keys or another order than the writer's data has. ` +
      'Use the same declaration, or open shared storage once with persist, which rewrites it.',
  );
}
