/**
 * Hands each commit of a store to its histories, within the commit, and makes the commits that take
 * changes back.
 *
 * Tracing is put off for each collection on its own. At most one history has untraced changes to a
 * collection, and nobody else has written to that collection since the first of them.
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
  /** For an undo or a redo, the writes that it takes back. It is then all or nothing. */
  readonly writes?: readonly SharedEffect[];
  readonly states?: States | undefined;
  /** What to take back. Its collections must have been traced. */
  layersOf(part: Part): Layer[];
  /** Called within the commit, with what it did. It must release that, or give it to a step. */
  onDone(writes: SharedEffect[], hasCommitted: boolean): void;
  /** Called if the writer of an optimistic store refuses it. Returns whether that needs no report. */
  onRefused(error: unknown): boolean;
}

/** An optimistic store's pending writes, as its histories see them. They move the trails themselves. */
export interface PendingWrites {
  /** Whether writes are only being tried, in a transaction that will be rolled back. */
  readonly isAside: boolean;
  /** Brings the trails up to the state that is shown. */
  trace(): void;
  /** Returns the write whose commit is under way, if that has changed a shared collection. */
  takeCurrent(): SharedEffect | undefined;
  /** The next write is this reversal, and `done` its effect. Without arguments, it is over. */
  setReversal(reversal?: Reversal, done?: Effect): void;
  /** Returns the write of the reversal, if there is anything for the writer to answer. */
  takeReversal(): SharedEffect | undefined;
  /** Resolves once the present ones are answered. Returns `undefined` if there are none. */
  flush(): Promise<void> | undefined;
}

type Finish = (batches: readonly Batch[]) => void;

const recorders = /* @__PURE__ */ new WeakMap<Writer, Recorder>();

/** Thrown to roll a reversal back. */
const ROLL_BACK = {};

export class Recorder {
  /** Whether the store is an optimistic replica, or is loading to become one. */
  isOptimistic = false;
  pending: PendingWrites | undefined;
  /** Called when the entries of these collections, or of all, can no longer be followed. */
  onTrailsLost: ((actors?: readonly AnyActor[]) => void) | undefined;
  readonly #writer: Writer;
  #trackers: Tracker[] = [];
  /** For each collection, the history that has untraced changes, and the number of their first commit. */
  readonly #untraced = new Map<AnyActor, { tracker: Tracker; since: number }>();
  /** Set while it makes a commit of its own, to be called in place of recording that. */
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

  /** Every step of every history, in no particular order. */
  get steps(): Step[] {
    return this.#trackers.flatMap((tracker) => [...tracker.undo.topmost(), ...tracker.undone]);
  }

  /** Throws if a history stands in the way of making the store an optimistic replica. */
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

  /** For when the store's next state will not come from changes that the trails see. */
  forgetAll(): void {
    this.clear();
    this.onTrailsLost?.();
  }

  /** Asks what has become of each step of each history. A clean one stays so if the state `isUnchanged`. */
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
   * Adds a commit to the histories that track it. `batches` are the changes that are final, and `write`
   * stands for the others.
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

  /** Makes a commit that no history records. `finish` is called within it, or without one if it is empty. */
  commit(work: () => void, meta: Meta, states: States | undefined, finish: Finish): void {
    if (!states) return void this.#commit(work, meta, finish);
    const write = (): void => {
      work();
      putBack(states);
    };
    this.#commit(write, meta, (batches) => {
      // To every history, what is put back is somebody else's write.
      for (const batch of batches)
        if (states.some(([actor]) => actor === batch.actor)) this.#trackBatch(batch, []);
      finish(batches);
    });
  }

  /** Returns the deltas that could not be taken back. */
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

  /** A batch can stay untraced only if exactly one history has it in a step. */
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

/** Like `filter`, but it spares the usual commit, which every history tracks, a new array. */
function filterIfNeeded(
  trackers: readonly Tracker[],
  test: (tracker: Tracker) => boolean,
): readonly Tracker[] {
  return trackers.every(test) ? trackers : trackers.filter(test);
}
