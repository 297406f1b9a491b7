/**
 * The writer's state, as an optimistic store knows it. It advances as the writer's events arrive,
 * and records each step as news, which the store shows later.
 *
 * Only a collection that differs from what is shown has a state of its own here. That state is a
 * fork, which shares nearly all of its nodes with the shown one.
 */
import type { AnyActor } from '../../store/any-actor.js';
import { applyChanges } from '../../store/change.js';
import { type Batch, type CommitRecord, joinNeighbours, type Meta } from '../../store/commit.js';
import { freezeItems } from '../../store/freeze.js';
import type { CollectionReset, Writer } from '../../store/writer.js';
import {
  type CommitObserver,
  type CommitTarget,
  type Destination,
  rolledBack,
} from '../../sync/destination.js';
import type { Entries } from '../../tree/entries.js';

/** Something that the writer has done, and that the store does not show yet. */
export type News =
  | ({ readonly type: 'commit' } & CommitRecord)
  /** A reset's changes are only the differences between two states, so they do not track items. */
  | { readonly type: 'reset'; readonly batches: readonly Batch[] }
  | { readonly type: 'drop'; readonly actor: AnyActor };

interface ConfirmedStateOwner {
  onNews(): void;
  /** Runs `work` while the store shows none of its pending writes. */
  withoutPending<R>(work: () => R): R;
}

export class ConfirmedState implements Destination {
  readonly writer: Writer;
  version: number;
  /** The oldest comes first. */
  news: News[] = [];
  /** Whether a transaction is running on this state, and will be rolled back. */
  isSpeculating = false;
  readonly #owner: ConfirmedStateOwner;
  readonly #states = new Map<AnyActor, Entries>();
  readonly #versions = new WeakMap<AnyActor, number>();
  readonly #observers = new Set<CommitObserver>();
  #isShown = false;

  /** The store must be at the writer's state and version. */
  constructor(writer: Writer, owner: ConfirmedStateOwner) {
    this.writer = writer;
    this.version = writer.log.version;
    this.#owner = owner;
    for (const actor of writer.directory.actors) this.#versions.set(actor, actor.version);
  }

  get isHidden(): boolean {
    return this.#states.size > 0 && !this.#isShown;
  }

  stateOf(actor: AnyActor): CollectionReset {
    const state = this.#states.get(actor) ?? actor.committed;
    return { actor, version: this.#versions.get(actor) ?? 0, changes: [], state };
  }

  /**
   * Keeps the present state of these collections. Call it before the store commits a pending write.
   */
  forkBefore(batches: readonly Batch[]): void {
    for (const { actor } of batches) {
      if (!this.#states.has(actor)) this.#states.set(actor, actor.committed);
    }
  }

  /** Call it once nothing is pending, so that the store shows exactly the confirmed state. */
  dropForks(): void {
    this.#states.clear();
  }

  load({ actor, version, state }: CollectionReset): void {
    this.#versions.set(actor, version);
    actor.reset(this.writer.log.version, state);
  }

  commit(
    work: (draftOf: (actor: AnyActor) => CommitTarget) => void,
    meta: Meta,
    time: number,
  ): void {
    const drafts = new Map<AnyActor, Entries>();
    const applied: Batch[] = [];
    work((actor) => {
      const state = drafts.get(actor) ?? this.stateOf(actor).state.fork();
      drafts.set(actor, state);
      return {
        state,
        apply: (changes) => {
          if (changes.length === 0) return;
          if (this.writer.options.freeze) freezeItems(changes, actor.subject);
          applyChanges(state, changes);
          applied.push({ actor, changes });
        },
      };
    });
    const version = ++this.version;
    for (const [actor, state] of drafts) {
      state.compact?.();
      this.#states.set(actor, state);
      this.#versions.set(actor, version);
    }
    const commit = { version, time, meta, batches: joinNeighbours(applied) };
    for (const observer of this.#observers) observer.committed(commit);
    this.#add({ type: 'commit', ...commit });
  }

  reset(version: number, resets: readonly CollectionReset[]): void {
    this.version = version;
    for (const reset of resets) this.#versions.set(reset.actor, reset.version);
    const changed = resets.filter(({ changes }) => changes.length > 0);
    for (const { actor, state } of changed) this.#states.set(actor, state);
    for (const observer of this.#observers) observer.wasReset();
    const batches = changed.map(({ actor, changes }) => ({ actor, changes }));
    if (batches.length > 0) this.#add({ type: 'reset', batches });
  }

  /**
   * Frees the name at once, since the next event may declare it again. The collection ends later.
   */
  remove(actor: AnyActor): void {
    this.writer.directory.delete(actor);
    this.#add({ type: 'drop', actor });
  }

  observe(observer: CommitObserver): () => void {
    this.#observers.add(observer);
    const stop = this.writer.observe({ declared: observer.declared });
    return () => {
      this.#observers.delete(observer);
      stop();
    };
  }

  withRollback<R>(work: () => R): R {
    return rolledBack(this.writer, () => {
      this.isSpeculating = true;
      for (const [actor, state] of this.#states) actor.startFrom(state);
      try {
        return work();
      } finally {
        this.isSpeculating = false;
        for (const actor of this.#states.keys()) actor.discard();
      }
    });
  }

  whileShown<R>(work: () => R): R {
    return this.#owner.withoutPending(() => {
      this.#isShown = true;
      try {
        return work();
      } finally {
        this.#isShown = false;
      }
    });
  }

  #add(news: News): void {
    this.news.push(news);
    this.#owner.onNews();
  }
}
