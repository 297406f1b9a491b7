/**
 * Passes each commit of a store to its histories, before any subscriber runs, and makes the commits
 * that take changes back.
 *
 * It also decides when to trace (see merge/effect.ts). Tracing costs more than keeping a commit's
 * batches, so it is put off for each collection until somebody else writes to that collection.
 *
 * Invariants:
 * - At most one history has untraced changes to a collection.
 * - Nobody else has written to that collection since the first of those changes.
 */

import { type Delta, Effect, follow, type Layer } from '../merge/effect.js';
import { takeBack } from '../merge/reversal.js';
import { PARTS, type Part, SharedEffect } from '../merge/shared-effect.js';
import { shownTrails } from '../merge/trail.js';
import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import { type Batch, type CommitRecord, isTransient, type Meta } from '../store/commit.js';
import type { Writer } from '../store/writer.js';
import { checkTransient, putBack, type States } from './restore.js';
import type { Pruning, Step } from './step.js';
import type { Tracker } from './tracker.js';

/** A commit that takes changes back, after others may have written: an undo, a redo or a rollback. */
export interface Reversal {
  readonly meta: Meta;
  /**
   * The writes that an undo or a redo takes back, all or nothing. A rollback has none, and reverts
   * whatever it can.
   */
  readonly writes?: readonly SharedEffect[];
  /** The states to which the history's `restore` collections are put back. */
  readonly states?: States | undefined;
  /** Returns the deltas to take back. Their collections must have been traced. */
  layersOf(part: Part): Layer[];
  /** Called during the commit with the reversal's own effects. It must release them, or give them to a step. */
  onDone(writes: SharedEffect[], hasCommitted: boolean): void;
  /** Called if the writer of an optimistic store refuses it. Returns `true` to suppress the report. */
  onRefused(error: unknown): boolean;
}

/**
 * An optimistic store's pending writes, as its histories see them. The store traces those writes
 * itself, so the recorder does not.
 */
export interface PendingWrites {
  /** Whether writes are only being tried, in a transaction that will be rolled back. */
  readonly isSpeculating: boolean;
  /** Brings the trails up to the state that is shown. */
  trace(): void;
  /** Returns the write that is being committed, if it has changed a synced collection. */
  takeCurrent(): SharedEffect | undefined;
  /** Announces that the next write is this reversal, with `done` as its effect. No arguments clear that. */
  setReversal(reversal?: Reversal, done?: Effect): void;
  /** Returns the reversal's pending write, or `undefined` if there is nothing for the writer to answer. */
  takeReversal(): SharedEffect | undefined;
  /** Resolves once the writes that are pending now are answered. Returns `undefined` if there are none. */
  flush(): Promise<void> | undefined;
}

/** Called with the batches of a commit that the recorder has made itself. */
type Finish = (batches: readonly Batch[]) => void;

const recorders = /* @__PURE__ */ new WeakMap<Writer, Recorder>();

/** Thrown to roll a reversal back. */
const ROLL_BACK = {};

export class Recorder {
  /** Whether the store is an optimistic replica, or is loading to become one. */
  isOptimistic = false;
  pending: PendingWrites | undefined;
  /** Called when the entries of these collections can no longer be followed. No argument means all. */
  onTrailsLost: ((actors?: readonly AnyActor[]) => void) | undefined;
  readonly #writer: Writer;
  #trackers: Tracker[] = [];
  /** For each collection, the history that has untraced changes, and the number of their first commit. */
  readonly #untraced = new Map<AnyActor, { tracker: Tracker; since: number }>();
  /** Set while the recorder makes a commit of its own, and called instead of recording that commit. */
  #finishOwn: Finish | undefined;

  private constructor(writer: Writer) {
    this.#writer = writer;
    writer.observe({
      committed: (commit) => this.#record(commit),
      wasReset: () => {
        for (const tracker of this.#trackers) tracker.stateIds.reset(writer.log.version);
        this.forgetAll();
      },
      disposed: (actor) => this.trace(actor),
      closed: () => {
        for (const tracker of this.#trackers) this.remove(tracker);
      },
    });
  }

  static of(writer: Writer): Recorder {
    const recorder = recorders.get(writer) ?? new Recorder(writer);
    recorders.set(writer, recorder);
    return recorder;
  }

  get trackers(): readonly Tracker[] {
    return this.#trackers;
  }

  /** Throws if a history restores a synced collection, which an optimistic replica cannot allow. */
  checkOptimistic(): void {
    for (const { settings } of this.#trackers) checkTransient(settings.restored);
  }

  add(tracker: Tracker): void {
    if (this.isOptimistic) checkTransient(tracker.settings.restored);
    this.#trackers.push(tracker);
  }

  remove(tracker: Tracker): void {
    tracker.clear();
    this.#trackers = this.#trackers.filter((other) => other !== tracker);
    for (const [actor, mark] of this.#untraced)
      if (mark.tracker === tracker) this.#untraced.delete(actor);
    tracker.hasEnded = true;
    tracker.publish();
  }

  clear(): void {
    for (const tracker of this.#trackers) tracker.clear();
    for (const tracker of this.#trackers) tracker.publish();
  }

  /**
   * Forgets every step. Call it when the store jumps to a state that the trails cannot follow, as
   * in a reset.
   */
  forgetAll(): void {
    this.clear();
    this.onTrailsLost?.();
  }

  /**
   * Updates every history after writes have been taken out of its steps. `isUnchanged` says that
   * this did not change the store's state, so a history that was clean stays clean.
   */
  prune(pruningOf: (step: Step) => Pruning | undefined, isUnchanged = false): void {
    for (const tracker of this.#trackers) {
      const staysClean = isUnchanged && !tracker.stateIds.isDirty;
      tracker.prune(pruningOf);
      if (staysClean) tracker.stateIds.markSaved(Infinity);
    }
    for (const tracker of this.#trackers) tracker.publish();
  }

  /** Brings a collection's trails up to the histories' latest commit. */
  trace(actor: AnyActor): void {
    const mark = this.#untraced.get(actor);
    if (!mark) return;
    this.#untraced.delete(actor);
    mark.tracker.trace(actor, mark.since);
  }

  traceAll(): void {
    for (const actor of this.#untraced.keys()) this.trace(actor);
  }

  /** Traces the collections in which these steps have untraced changes. */
  traceSteps(steps: readonly Step[]): void {
    for (const step of steps) for (const { actor } of step.batches) this.trace(actor);
  }

  /** Traces every collection that these steps have changed, and returns their writes. */
  writesOf(steps: readonly Step[]): SharedEffect[] {
    this.pending?.trace();
    this.traceSteps(steps);
    const writes = steps.flatMap((step) => step.writes ?? []);
    for (const { effect } of this.#untraced.size > 0 ? writes : [])
      for (const { trail } of effect?.deltas() ?? []) this.trace(trail.actor);
    return writes;
  }

  /**
   * Adds a commit to the histories that track it. `batches` are its final changes. On an optimistic
   * store, `write` stands for the changes that the writer has yet to confirm.
   */
  track(commit: CommitRecord, batches: readonly Batch[], write?: SharedEffect): void {
    const trackers = filterIfNeeded(this.#trackers, (tracker) => tracker.tracks(commit));
    for (const tracker of trackers) {
      const step = tracker.record(commit);
      if (write) step.addWrite(write.hold());
    }
    if (write) write.isTracked = true;
    for (const batch of batches) this.#trackBatch(batch, trackers);
    for (const tracker of trackers) tracker.publish();
  }

  /**
   * Runs `work` and puts back `states`, in a commit that no history records. `finish` is called
   * during that commit, before any subscriber. If nothing changed there is no commit, and it is
   * called with no batches.
   */
  commit(work: () => void, meta: Meta, states: States | undefined, finish: Finish): void {
    if (!states) return void this.#commit(work, meta, finish);
    const write = (): void => {
      work();
      putBack(states);
    };
    this.#commit(write, meta, (batches) => {
      // No step records these changes, so the trails follow them as they do an untracked write.
      for (const batch of batches)
        if (states.some(([actor]) => actor === batch.actor)) this.#trackBatch(batch, []);
      finish(batches);
    });
  }

  /** Commits a reversal, and returns the deltas that could not be taken back. */
  revert(reversal: Reversal): Delta[] {
    const { pending } = this;
    const done = { synced: new Effect(), transient: new Effect() };
    let blocked: Delta[] = [];
    const work = (): void => {
      blocked = scheduler.withoutWrites(
        `a schema or compare that ${reversal.meta.origin} calls`,
        () => PARTS.flatMap((part) => takeBack(reversal.layersOf(part), done[part])),
      );
      if (blocked.length > 0 && reversal.writes) throw ROLL_BACK;
    };
    pending?.setReversal(reversal, done.synced);
    try {
      this.commit(work, reversal.meta, reversal.states, (batches) => {
        const writes = [pending?.takeReversal() ?? new SharedEffect(done.synced)];
        if (done.transient.deltas().length > 0) writes.push(new SharedEffect(done.transient));
        reversal.onDone(writes, batches.length > 0);
      });
    } catch (error) {
      for (const effect of Object.values(done)) {
        effect.rewind();
        effect.release();
      }
      if (error !== ROLL_BACK) throw error;
    } finally {
      pending?.setReversal();
    }
    return blocked;
  }

  #commit(work: () => void, meta: Meta, finish: Finish): void {
    this.#finishOwn = finish;
    try {
      this.#writer.write(work, 'History', meta);
      this.#finish([]);
    } finally {
      this.#finishOwn = undefined;
    }
  }

  #record(commit: CommitRecord): void {
    const { pending } = this;
    const { batches } = commit;
    if (this.#finishOwn) this.#finish(batches);
    else if (pending) this.track(commit, batches.filter(isTransient), pending.takeCurrent());
    // Nothing can be undone on a strict replica.
    else if (this.#writer.role.type === 'owner') this.track(commit, batches);
  }

  /** Adds a batch to the top step of each tracker. It stays untraced only if exactly one step gets it. */
  #trackBatch(batch: Batch, trackers: readonly Tracker[]): void {
    const { actor } = batch;
    const own = filterIfNeeded(trackers, ({ settings }) => !settings.restored.has(actor));
    const sole = own.length === 1 ? own[0] : undefined;
    if (this.#untraced.get(actor)?.tracker !== sole) {
      this.trace(actor);
      if (sole) this.#untraced.set(actor, { tracker: sole, since: sole.commitCount });
    }
    if (sole) sole.undo.top?.add(batch);
    else {
      const effects = own.map(({ undo }) => (undo.top as Step).effect);
      follow(shownTrails, [batch], effects);
    }
  }

  #finish(batches: readonly Batch[]): void {
    const finish = this.#finishOwn;
    this.#finishOwn = undefined;
    finish?.(batches);
  }
}

/** Like `filter`, but it allocates no array in the usual case, where every tracker passes. */
function filterIfNeeded(
  trackers: readonly Tracker[],
  test: (tracker: Tracker) => boolean,
): readonly Tracker[] {
  return trackers.every(test) ? trackers : trackers.filter(test);
}
