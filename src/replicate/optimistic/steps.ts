/**
 * Makes the undo steps of an optimistic store out of its writes. A step refers to a write's effect, and
 * so takes back what that really did, however often it has run since.
 *
 * Changes to transient collections are final at once. They are no part of a pending write, and stand
 * beside it in its step, with an effect of their own.
 */
import { Recorder, type Reversal, type StepKeeper } from '../../history/recorder.js';
import type { Step } from '../../history/step.js';
import { Effect, follow } from '../../merge/effect.js';
import { layersOf, SharedEffect } from '../../merge/shared-effect.js';
import { shownTrails } from '../../merge/trail.js';
import { type Batch, type CommitRecord, isTransient, type Meta } from '../../store/commit.js';
import type { Writer } from '../../store/writer.js';
import { PendingWrite } from './pending-write.js';

export interface Undoing {
  readonly step: Step;
  /** The effect of the write that it makes. */
  readonly done: Effect;
  /** The effect of what it does to transient collections. */
  readonly transient: Effect;
  readonly meta: Meta;
  /** The writes that it takes back. */
  readonly writes: readonly SharedEffect[];
}

interface Host {
  /** Brings the trails up to the state that is shown. */
  trace(): void;
  hasPending(): boolean;
  /** Adds the pending write for an undo that has changed nothing here. */
  keepIdle(undoing: Undoing): PendingWrite;
}

export class Steps implements StepKeeper {
  /** Set during an undo or a redo. */
  undoing: Undoing | undefined;
  /** The write whose commit is under way. */
  current: PendingWrite | undefined;
  readonly #recorder: Recorder;
  readonly #host: Host;
  #hasWithdrawn = false;

  constructor(writer: Writer, host: Host) {
    this.#recorder = Recorder.of(writer);
    this.#recorder.trace();
    this.#recorder.keeper = this;
    this.#host = host;
  }

  record(commit: CommitRecord): void {
    const { current, undoing } = this;
    this.current = undefined;
    if (undoing) return void (current && standFor(undoing.step, current));
    const transient = commit.batches.filter(isTransient);
    if (transient.length === 0) return void (current && this.#track([current], commit));
    const part = new SharedEffect(new Effect());
    follow(shownTrails, transient, [part.effect as Effect]);
    this.#track(current ? [current, part] : [part], commit);
    part.release();
  }

  beginUndo(step: Step, done: Effect, meta: Meta): Reversal[] {
    this.#host.trace();
    const writes = writesOf(step).map((write) => write.hold());
    const transient = new Effect();
    this.undoing = { step, done, transient, meta, writes };
    return [
      [layersOf(writes, 'synced'), done],
      [layersOf(writes, 'transient'), transient],
    ];
  }

  endUndo(isDone: boolean): void {
    const undoing = this.undoing as Undoing;
    const { step, done, transient, writes } = undoing;
    this.undoing = undefined;
    // It made no commit, but may change something once the pending writes come out otherwise.
    const mayChange = this.#host.hasPending() && !writes.every(isWhollyTransient);
    if (step.effect === done && mayChange) standFor(step, this.#host.keepIdle(undoing));
    if (isDone && transient.deltas().length > 0) writesOf(step).push(new SharedEffect(transient));
    for (const write of writes) write.release();
  }

  /** For a write that made a commit at the writer. It gets its step now if it has none yet. */
  confirm(write: PendingWrite, batches: readonly Batch[]): void {
    // Its commit may have changed only collections that this store does not get.
    if (write.isTracked || batches.length === 0) return;
    // An undo that was given up here has run after all, and nothing must take its writes back again.
    for (const source of write.undoes ?? []) this.withdraw(source);
    this.publish();
    write.isWithdrawn = false;
    this.#track([write], { version: 0, time: Date.now(), meta: write.meta, batches });
  }

  withdraw(write: SharedEffect): void {
    this.#hasWithdrawn ||= write.isTracked && write.holders > 1;
    write.isWithdrawn = true;
    write.isTracked = false;
  }

  /** Drops the withdrawn writes from the histories. */
  publish(): void {
    if (!this.#hasWithdrawn) return;
    this.#hasWithdrawn = false;
    for (const tracker of this.#recorder.trackers) tracker.prune();
    for (const tracker of this.#recorder.trackers) tracker.publish();
  }

  clear(): void {
    this.#recorder.clear();
  }

  stop(): void {
    this.#recorder.keeper = undefined;
    this.clear();
  }

  #track(writes: readonly SharedEffect[], commit: CommitRecord): void {
    for (const write of writes) write.isTracked = true;
    for (const tracker of this.#recorder.trackers) {
      if (!tracker.tracks(commit)) continue;
      writesOf(tracker.stepFor(commit)).push(...writes.map((write) => write.hold()));
      tracker.publish();
    }
  }
}

/** Such a part is final, so the writer's answers cannot change what there is to take back. */
function isWhollyTransient(write: SharedEffect): boolean {
  if (write instanceof PendingWrite) return false;
  return write.effect?.deltas().every(({ trail }) => trail.actor.isTransient) === true;
}

/** The undo's write takes over the effect that the recorder has just given to the step. */
function standFor(step: Step, write: PendingWrite): void {
  step.effect = undefined;
  step.writes = [write.hold()];
  write.isTracked = true;
}

/** A step from before the store was optimistic has an effect of its own, which becomes its first write. */
function writesOf(step: Step): SharedEffect[] {
  step.writes ??= step.effect ? [new SharedEffect(step.effect)] : [];
  step.effect = undefined;
  return step.writes;
}
