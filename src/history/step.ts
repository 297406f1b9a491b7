import { Effect, follow } from '../merge/effect.js';
import { SharedEffect } from '../merge/shared-effect.js';
import { shownTrails } from '../merge/trail.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import type { States } from './restore.js';

/** What taking some failed or withdrawn writes out of the history did to one step. */
export interface Pruning {
  /** Whether the step has nothing left to undo. */
  readonly isEmpty: boolean;
  /**
   * How many more entries contained those writes after the step than before it. It is negative if
   * the step overwrote them.
   */
  readonly added: number;
}

/**
 * The changes that one undo takes back. They are kept in two forms:
 * - `batches` are the commits' own changes. Recording them takes O(1), and they can simply be
 *   inverted for as long as nobody else writes to their collection.
 * - `writes` are effects, whose positions follow later changes. When somebody else writes to a
 *   collection, the step's batches for that collection are traced into an effect first.
 */
export class Step {
  readonly label: string | undefined;
  /**
   * Whether users see it as part of the step below. A group that opens inside another records into
   * a continuation, so that it can be cancelled alone.
   */
  isContinuation: boolean;
  /** The numbers of its first and last commit, as its history counts them. */
  readonly first: number;
  last: number;
  /** The ids of the history's state before and after it (see `StateIds`). */
  before = 0;
  after = 0;
  /** The states to which an undo and a redo put back the collections in `restore`. */
  states: Record<'undo' | 'redo', States> | undefined;
  /**
   * The traced changes, the oldest first. They are always what to take back next: after an undo,
   * they are the effect of that undo. On an optimistic store they include writes that are still
   * pending.
   */
  writes: SharedEffect[] | undefined;
  /** The effect among `writes` that its own commits are traced into. */
  #effect: Effect | undefined;
  /**
   * The first batch, stored without its wrapper objects. Most steps are a single change, and a
   * batch and an array for each would make a long history several times the work for the garbage
   * collector.
   */
  #actor: AnyActor | undefined;
  #changes: Change | readonly Change[] | undefined;
  #rest: Batch[] | undefined;
  /**
   * Once one collection has been traced, the other batches are kept here by collection. Tracing the
   * next one then need not scan them all again.
   */
  #byActor: Map<AnyActor, Batch[]> | undefined;

  constructor(label: string | undefined, first: number, isContinuation: boolean) {
    this.label = label;
    this.first = first;
    this.last = first;
    this.isContinuation = isContinuation;
  }

  /** The changes that have not been traced. For each collection, they come after those in `writes`. */
  get batches(): readonly Batch[] {
    return this.#byActor
      ? [...this.#byActor.values(), this.#ungrouped()].flat()
      : this.#ungrouped();
  }

  /** The effect into which its commits are traced. It is created on first use. */
  get effect(): Effect {
    if (!this.#effect) {
      this.#effect = new Effect();
      this.addWrite(new SharedEffect(this.#effect));
    }
    return this.#effect;
  }

  add(batch: Batch): void {
    if (!this.#changes) {
      this.#actor = batch.actor;
      this.#changes = batch.changes.length === 1 ? batch.changes[0] : batch.changes;
    } else if (this.#rest) this.#rest.push(batch);
    else this.#rest = [batch];
  }

  /** Appends a write, and takes over one of the caller's holds on it. */
  addWrite(write: SharedEffect): void {
    if (this.writes) this.writes.push(write);
    else this.writes = [write];
  }

  /** Takes over the content of its continuation. */
  absorb(part: Step): void {
    for (const write of part.writes ?? []) this.addWrite(write);
    for (const batch of part.batches) this.add(batch);
    this.#effect = part.#effect;
    this.last = part.last;
    this.after = part.after;
    if (this.states && part.states) this.states.redo = part.states.redo;
  }

  /**
   * Traces its changes to one collection. That collection's trails must be at the state just before
   * this step, and end at the state just after it.
   */
  trace(actor: AnyActor): void {
    const batches = this.#takeBatches(actor);
    if (batches.length > 0) follow(shownTrails, batches, [this.effect]);
  }

  /** Like `trace`, for a step that has been undone. The caller must rewind and invert the returned effect. */
  traceUndone(actor: AnyActor): Effect[] {
    const batches = this.#takeBatches(actor);
    if (batches.length === 0) return [];
    const effect = new Effect();
    follow(shownTrails, batches, [effect]);
    this.addWrite(new SharedEffect(effect));
    return [effect];
  }

  /** Removes and releases its withdrawn writes. Returns `undefined` if it had none. */
  prune(): Pruning | undefined {
    const withdrawn = this.writes?.filter((write) => write.isWithdrawn) ?? [];
    if (withdrawn.length === 0) return undefined;
    for (const write of withdrawn) write.release();
    this.writes = this.writes?.filter((write) => !write.isWithdrawn);
    return { isEmpty: !this.writes?.length && this.batches.length === 0, added: 1 };
  }

  /** Releases its writes. */
  release(): void {
    if (this.writes) for (const write of this.writes) write.release();
    this.writes = undefined;
    this.#effect = undefined;
  }

  /** Returns the batches that are not in `#byActor`. */
  #ungrouped(): Batch[] {
    if (!this.#changes) return [];
    const changes = 'type' in this.#changes ? [this.#changes] : this.#changes;
    const first = { actor: this.#actor as AnyActor, changes };
    return this.#rest ? [first, ...this.#rest] : [first];
  }

  /** Removes and returns the batches of one collection. */
  #takeBatches(actor: AnyActor): Batch[] {
    const ungrouped = this.#ungrouped();
    // A step with nothing to trace is not regrouped, so that a plain undo keeps the order of its
    // batches.
    if (!this.#byActor && !ungrouped.some((batch) => batch.actor === actor)) return [];
    const byActor = this.#byActor ?? new Map<AnyActor, Batch[]>();
    for (const batch of ungrouped)
      if (!byActor.get(batch.actor)?.push(batch)) byActor.set(batch.actor, [batch]);
    const own = byActor.get(actor) ?? [];
    byActor.delete(actor);
    this.#byActor = byActor.size > 0 ? byActor : undefined;
    this.#changes = undefined;
    this.#rest = undefined;
    return own;
  }
}
