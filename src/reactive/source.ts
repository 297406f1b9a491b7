/**
 * Sources: values that can be read now and followed. A `Publisher` is the node behind each, and
 * `PublishedSource` is what the user holds.
 *
 * Values are pulled, so a node never sees some inputs old and others new. A commit first moves all
 * its collections, then advances the scheduler's epoch, and then refreshes the nodes that are observed.
 * Each queues its new value at once, so that later writes cannot overtake it. Nothing refers to a
 * node that nobody observes, so it can be collected.
 */
import { Observable, observable, type Subscribable, type Subscription } from 'rxjs';
import { Channel } from './channel.js';
import { scheduler } from './scheduler.js';

/** Something that can be read now and followed: a collection, view, watched key, derived value or history. */
export interface Source<S> {
  /** The present state: the same object until it changes. */
  snapshot(): S;
  /** The committed state at once, then one for each commit that changes it. */
  readonly snapshot$: Observable<S>;
  /** Short for `snapshot$.subscribe`, and what Svelte asks of a store. */
  subscribe(listener: (snapshot: S) => void): Subscription;
  /** Lets RxJS's `from` accept a source. */
  [Symbol.observable](): Subscribable<S>;
}

/** Where a publisher gets its value. */
export interface Provider<S> {
  /** Returns the committed value, which stays the same one until it changes. */
  read(): S;
  hasEnded(): boolean;
  /** Each checks an outside input, such as a BehaviorSubject, for a value that is not yet announced. */
  readonly polls?: readonly (() => void)[];
  /** Has `refresh` called whenever the value may have changed. Returns a function that stops it. */
  connect?(refresh: () => void): () => void;
}

const NO_VALUE: unknown = {};

export class Publisher<S> {
  readonly provider: Provider<S>;
  readonly snapshot$: Observable<S>;
  readonly #channel = new Channel<S>();
  readonly #dependents = new Set<() => void>();
  /** Subscribers and dependents together. */
  #observers = 0;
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

  /** Checks outside inputs for new values, and then reads. Dependents call `provider.read` instead. */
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

  /** Publishes a value that is not a collection's, and so has changed by itself. */
  announce(): void {
    scheduler.hold();
    try {
      scheduler.epoch++;
      this.refresh();
    } finally {
      scheduler.release();
    }
  }

  /** Queues the value for subscribers if it is new, and refreshes dependents. Delivery must be held. */
  refresh(): void {
    if (this.#observers === 0) return;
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

  /** Returns whether there was a new value, or an error. */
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

  #retain(): () => void {
    if (this.#observers++ === 0) {
      // The channel has no listener yet, so this only notes the value that they start from.
      this.#pull();
      this.#disconnect = this.provider.connect?.(() => this.refresh());
    }
    return () => {
      if (--this.#observers > 0) return;
      this.#disconnect?.();
      this.#published = NO_VALUE;
    };
  }
}

const publishers = /* @__PURE__ */ new WeakMap<object, Publisher<unknown>>();

export function publisherOf(source: unknown): Publisher<unknown> | undefined {
  return publishers.get(source as object);
}

/** The public face of a publisher. */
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
   * The member declared above, under the key that RxJS really looks for: `Symbol.observable`
   * exists only where something has polyfilled it.
   * @internal
   */
  [observable as symbol](): Observable<S> {
    return this.snapshot$;
  }
}
