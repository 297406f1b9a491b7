import { Effect, follow } from '../merge/effect.js';
import { SharedEffect } from '../merge/shared-effect.js';
import { shownTrails } from '../merge/trail.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import type { States } from './restore.js';

/** What has become of a step, now that some writes have been taken out of the history. */
export interface Pruning {
  readonly isEmpty: boolean;
  /** In how many more entries those writes showed after it than before. Negative if it overwrote them. */
  readonly added: number;
}

/**
 * What one undo takes back. It is recorded as the commits' own batches, in O(1), and they can simply
 * be inverted for as long as nobody else writes. Before anybody writes to a collection, the batches of
 * that collection are traced: turned into an effect, whose stateIds follow later changes.
 */
export class Step {
  readonly label: string | undefined;
  /**
   * Whether users see it as a part of the step below. A group that opens inside another records into
   * such a part, so that it can be cancelled alone.
   */
  isContinuation: boolean;
  /** The numbers of its first and last commit, as its history counts them. */
  readonly first: number;
  last: number;
  /** The history's position before and after it. */
  before = 0;
  after = 0;
  /** The collections in `restore`, before and after it. */
  states: Record<'undo' | 'redo', States> | undefined;
  /**
   * What has been traced, the oldest first. On either stack this is what happened last, and so what to
   * take back. On an optimistic store it includes writes that may yet come out otherwise.
   */
  writes: SharedEffect[] | undefined;
  /** The effect among `writes` that its own commits are traced into. */
  #effect: Effect | undefined;
  /**
   * The first batch, taken apart. Most steps are a single change, and keeping a batch and an array
   * for each would make a long history several times the work for the garbage collector.
   */
  #actor: AnyActor | undefined;
  #changes: Change | readonly Change[] | undefined;
  #rest: Batch[] | undefined;
  /** Once one collection is traced, the others' batches move here, so that the next time skips them. */
  #byActor: Map<AnyActor, Batch[]> | undefined;

  constructor(label: string | undefined, first: number, isContinuation: boolean) {
    this.label = label;
    this.first = first;
    this.last = first;
    this.isContinuation = isContinuation;
  }

  /** The changes that the trails have not seen. They come after `writes`. */
  get batches(): readonly Batch[] {
    return this.#byActor
      ? [...this.#byActor.values(), this.#ungrouped()].flat()
      : this.#ungrouped();
  }

  /** Where to note a commit that is traced at once. */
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

  /** The step takes over one hold on it. */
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

  /** The collection's trails must stand just before this step, and then stand just after. */
  trace(actor: AnyActor): void {
    const batches = this.#takeBatches(actor);
    if (batches.length > 0) follow(shownTrails, batches, [this.effect]);
  }

  /** Like `trace`, for a step that is undone. The caller must rewind and invert the effect. */
  traceUndone(actor: AnyActor): Effect[] {
    const batches = this.#takeBatches(actor);
    if (batches.length === 0) return [];
    const effect = new Effect();
    follow(shownTrails, batches, [effect]);
    this.addWrite(new SharedEffect(effect));
    return [effect];
  }

  /** Lets go of its withdrawn writes. */
  prune(): Pruning | undefined {
    const withdrawn = this.writes?.filter((write) => write.isWithdrawn) ?? [];
    if (withdrawn.length === 0) return undefined;
    for (const write of withdrawn) write.release();
    this.writes = this.writes?.filter((write) => !write.isWithdrawn);
    return { isEmpty: !this.writes?.length && this.batches.length === 0, added: 1 };
  }

  /** Lets go of its writes. */
  release(): void {
    if (this.writes) for (const write of this.writes) write.release();
    this.writes = undefined;
    this.#effect = undefined;
  }

  #ungrouped(): Batch[] {
    if (!this.#changes) return [];
    const changes = 'type' in this.#changes ? [this.#changes] : this.#changes;
    const first = { actor: this.#actor as AnyActor, changes };
    return this.#rest ? [first, ...this.#rest] : [first];
  }

  #takeBatches(actor: AnyActor): Batch[] {
    const ungrouped = this.#ungrouped();
    // A step that stays plain keeps its order.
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
