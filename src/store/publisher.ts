/**
 * The node behind every Source. It reads committed state only.
 *
 * Values are pulled, so a node never sees some inputs old and others new. A commit first moves all
 * its collections, then advances the epoch, then refreshes the nodes that are observed. Each posts
 * its new value to the delivery queue there and then, so that later writes cannot overtake it.
 * Nothing refers to a node that nobody observes.
 */
import { Observable } from 'rxjs';
import { Channel, holdingDelivery } from './delivery.js';

let epoch = 0;

/** Changes whenever the value of any source may have changed, or one has ended. */
export function currentEpoch(): number {
  return epoch;
}

export function advanceEpoch(): void {
  epoch++;
}

let reads = 0;

/** Counts the reads of committed state from outside, which in a transaction do not see its writes. */
export function committedReads(): number {
  return reads;
}

export function countRead(): void {
  reads++;
}

export interface Feed<S> {
  /** The committed value: the same one until it changes. */
  read(): S;
  hasEnded(): boolean;
  /** Each takes in a change that something outside has made, and may not have announced yet. */
  readonly polls?: readonly (() => void)[];
  /** Arranges for `refresh` to be called when the value may have changed. Returns the undoing. */
  connect?(refresh: () => void): () => void;
}

const NO_VALUE: unknown = {};

export class Publisher<S> {
  readonly feed: Feed<S>;
  readonly snapshot$: Observable<S>;
  readonly #channel = new Channel<S>();
  readonly #dependents = new Set<() => void>();
  #observers = 0;
  #disconnect: (() => void) | undefined;
  #published: unknown = NO_VALUE;
  #refreshedAt = -1;

  constructor(feed: Feed<S>) {
    this.feed = feed;
    this.snapshot$ = new Observable((subscriber) => {
      const value = this.read();
      if (feed.hasEnded()) {
        subscriber.next(value);
        subscriber.complete();
        return;
      }
      subscriber.add(this.#retain());
      this.#channel.listen(subscriber, () => subscriber.next(value));
    });
  }

  /** For readers outside. Those that depend on it read its feed, which stands still meanwhile. */
  read(): S {
    countRead();
    this.#poll();
    return this.feed.read();
  }

  /** Calls `refresh` during each commit that changes the value. Returns the undoing. */
  addDependent(refresh: () => void): () => void {
    this.#dependents.add(refresh);
    const release = this.#retain();
    return () => {
      this.#dependents.delete(refresh);
      release();
    };
  }

  /** For a value that has changed outside any commit: tells of it as a commit would. */
  announce(): void {
    holdingDelivery(() => {
      advanceEpoch();
      this.refresh();
    });
  }

  refresh(): void {
    if (this.#observers === 0) return;
    this.#poll();
    if (this.#refreshedAt === epoch) return;
    this.#refreshedAt = epoch;
    const before = this.#published;
    this.#publish();
    const isSame = before !== NO_VALUE && Object.is(before, this.#published);
    if (this.feed.hasEnded()) this.#channel.complete();
    else if (isSame) return;
    for (const refresh of this.#dependents) refresh();
  }

  #poll(): void {
    if (this.feed.polls) for (const poll of this.feed.polls) poll();
  }

  #publish(): void {
    try {
      const value = this.feed.read();
      if (!Object.is(value, this.#published)) this.#channel.next(value);
      this.#published = value;
    } catch (error) {
      this.#published = NO_VALUE;
      this.#channel.error(error);
    }
  }

  #retain(): () => void {
    if (this.#observers++ === 0) {
      // The channel has no listener yet, so this only notes where they start from.
      this.#publish();
      this.#disconnect = this.feed.connect?.(() => this.refresh());
    }
    return () => {
      if (--this.#observers > 0) return;
      this.#disconnect?.();
      this.#published = NO_VALUE;
    };
  }
}
