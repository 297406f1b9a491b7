/**
 * Makes the undo steps of an optimistic store out of its writes. A step refers to a write's effect, and
 * so takes back what that really did, however often it has run since.
 */
import { Recorder, type StepKeeper } from '../../history/recorder.js';
import type { Step } from '../../history/step.js';
import type { Effect } from '../../merge/effect.js';
import type { Layers } from '../../merge/reversal.js';
import { layersOf, SharedEffect } from '../../merge/shared-effect.js';
import type { Batch, CommitRecord, Meta } from '../../store/commit.js';
import type { Writer } from '../../store/writer.js';
import type { PendingWrite } from './pending-write.js';

export interface Undoing {
  readonly step: Step;
  /** The effect of the write that it makes. */
  readonly done: Effect;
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
    if (!current) return;
    if (undoing) standFor(undoing.step, current);
    else this.#track(current, commit);
  }

  beginUndo(step: Step, done: Effect, meta: Meta): Layers {
    this.#host.trace();
    const writes = writesOf(step).map((write) => write.hold());
    this.undoing = { step, done, meta, writes };
    return layersOf(writes);
  }

  endUndo(): void {
    const undoing = this.undoing as Undoing;
    const { step, done, writes } = undoing;
    this.undoing = undefined;
    // It made no commit, but may change something once the pending writes come out otherwise.
    if (step.effect === done && this.#host.hasPending())
      standFor(step, this.#host.keepIdle(undoing));
    for (const write of writes) write.release();
  }

  /** For a write that made a commit at the writer. It gets its step now if it has none yet. */
  confirm(write: PendingWrite, batches: readonly Batch[]): void {
    if (write.isTracked) return;
    // An undo that was given up here has run after all, and nothing must take its writes back again.
    for (const source of write.undoes ?? []) this.withdraw(source);
    this.publish();
    write.isWithdrawn = false;
    this.#track(write, { version: 0, time: Date.now(), meta: write.meta, batches });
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

  #track(write: PendingWrite, commit: CommitRecord): void {
    write.isTracked = true;
    for (const tracker of this.#recorder.trackers) {
      if (!tracker.tracks(commit)) continue;
      writesOf(tracker.stepFor(commit)).push(write.hold());
      tracker.publish();
    }
  }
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
