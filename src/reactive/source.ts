/**
 * A source is a value that can be read and subscribed to. Each has a `Publisher`, which is its node
 * in the graph of dependencies. `PublishedSource` is the object that the application holds.
 *
 * - Values are pulled, so a node never sees a mix of old and new inputs. A commit first updates all
 *   its collections, then advances the scheduler's epoch, and then refreshes the observed nodes.
 * - A refreshed node queues its new value immediately, so that later writes cannot overtake it.
 * - Inputs do not refer to a node that nobody observes, so it can be garbage-collected.
 */
import { Observable, observable, type Subscribable, type Subscription } from 'rxjs';
import { Channel } from './channel.js';
import { scheduler } from './scheduler.js';

/**
 * A value that can be read and subscribed to: a collection, view, watched key, derived value or
 * history.
 */
export interface Source<S> {
  /** Returns the current state, which is the same object until it changes. */
  snapshot(): S;
  /** Emits the committed state immediately, and again after each commit that changes it. */
  readonly snapshot$: Observable<S>;
  /** Short for `snapshot$.subscribe(listener)`. It also makes a source a Svelte store. */
  subscribe(listener: (snapshot: S) => void): Subscription;
  /** Lets RxJS's `from` accept a source. */
  [Symbol.observable](): Subscribable<S>;
}

/** Where a publisher gets its value. */
export interface Provider<S> {
  /** Returns the committed value, which must be identical from call to call until it changes. */
  read(): S;
  hasEnded(): boolean;
  /**
   * Each function checks an outside input, such as a BehaviorSubject, for a value that has not been
   * announced yet.
   */
  readonly polls?: readonly (() => void)[];
  /**
   * Starts calling `refresh` whenever the value may have changed. Returns a function that stops it.
   */
  connect?(refresh: () => void): () => void;
}

const NO_VALUE: unknown = {};

/**
 * Delivers a provider's value to subscribers, and to dependents, which are other parts of the
 * library.
 */
export class Publisher<S> {
  readonly provider: Provider<S>;
  readonly snapshot$: Observable<S>;
  readonly #channel = new Channel<S>();
  readonly #dependents = new Set<() => void>();
  /** The number of subscribers and dependents together. */
  #observerCount = 0;
  #disconnect: (() => void) | undefined;
  #published: unknown = NO_VALUE;
  #refreshedAt = -1;

  constructor(provider: Provider<S>) {
    this.provider = provider;
    this.snapshot$ = new Observable((subscriber) => {
      const value = this.read();
      if (provider.hasEnded()) {
        subscriber.next(value);
        subscriber.complete();
        return;
      }
      subscriber.add(this.#retain());
      this.#channel.listen(subscriber, () => subscriber.next(value));
    });
  }

  /** Polls outside inputs, and returns the value. Dependents call `provider.read` instead. */
  read(): S {
    scheduler.committedReads++;
    this.#poll();
    return this.provider.read();
  }

  /**
   * Calls `refresh` during each commit that changes the value, and when the source ends. It must
   * neither throw nor write. Returns a function that removes it.
   */
  addDependent(refresh: () => void): () => void {
    this.#dependents.add(refresh);
    const release = this.#retain();
    return () => {
      this.#dependents.delete(refresh);
      release();
    };
  }

  /** Publishes a value that has changed outside a commit, such as the status of a link. */
  announce(): void {
    scheduler.hold();
    try {
      scheduler.epoch++;
      this.refresh();
    } finally {
      scheduler.release();
    }
  }

  /** Queues a new value for subscribers, and refreshes dependents. Delivery must be held. */
  refresh(): void {
    if (this.#observerCount === 0) return;
    if (this.provider.polls) this.#poll();
    if (this.#refreshedAt === scheduler.epoch) return;
    this.#refreshedAt = scheduler.epoch;
    const isNew = this.#pull();
    if (this.provider.hasEnded()) this.#channel.complete();
    else if (!isNew) return;
    if (this.#dependents.size > 0) this.#refreshDependents();
  }

  #refreshDependents(): void {
    for (const refresh of this.#dependents) refresh();
  }

  #poll(): void {
    for (const poll of this.provider.polls ?? []) poll();
  }

  /** Reads the provider, and queues a new value or an error. Returns whether it queued either. */
  #pull(): boolean {
    try {
      const value = this.provider.read();
      if (Object.is(value, this.#published)) return false;
      this.#published = value;
      this.#channel.next(value);
    } catch (error) {
      this.#published = NO_VALUE;
      this.#channel.error(error);
    }
    return true;
  }

  /**
   * Counts one more observer, and connects the provider for the first. Returns a function that
   * undoes this.
   */
  #retain(): () => void {
    if (this.#observerCount++ === 0) {
      // The channel has no subscriber yet, so this only records the value to compare the next one
      // with.
      this.#pull();
      this.#disconnect = this.provider.connect?.(() => this.refresh());
    }
    return () => {
      if (--this.#observerCount > 0) return;
      this.#disconnect?.();
      this.#published = NO_VALUE;
    };
  }
}

const publishers = /* @__PURE__ */ new WeakMap<object, Publisher<unknown>>();

export function publisherOf(source: unknown): Publisher<unknown> | undefined {
  return publishers.get(source as object);
}

/** The public object through which a publisher is read. */
export class PublishedSource<S> implements Source<S> {
  readonly #publisher: Publisher<S>;
  declare [Symbol.observable]: () => Subscribable<S>;

  /** @internal */
  constructor(publisher: Publisher<S>) {
    this.#publisher = publisher;
    publishers.set(this, publisher);
  }

  get snapshot$(): Observable<S> {
    return this.#publisher.snapshot$;
  }

  snapshot(): S {
    return this.#publisher.read();
  }

  subscribe(listener: (snapshot: S) => void): Subscription {
    return this.snapshot$.subscribe(listener);
  }

  /**
   * Implements the member declared above, under the key that RxJS really uses. `Symbol.observable`
   * exists only if something has polyfilled it.
   * @internal
   */
  [observable as symbol](): Observable<S> {
    return this.snapshot$;
  }
}
