import { type Observable, observable, type Subscribable, type Subscription } from 'rxjs';
import type { Publisher } from './publisher.js';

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
