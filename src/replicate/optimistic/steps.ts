/**
 * Makes the undo steps of an optimistic store out of its writes. A step refers to a write's effect, and
 * so takes back what that really did, however often it has run since.
 */
import { Recorder, type StepKeeper } from '../../history/recorder.js';
import type { Step } from '../../history/step.js';
import type { Effect } from '../../merge/effect.js';
import type { Layers } from '../../merge/reversal.js';
import { layersOf, SharedEffect } from '../../merge/shared-effect.js';
import type { Batch, CommitRecord } from '../../store/commit.js';
import type { Writer } from '../../store/writer.js';
import type { PendingWrite } from './pending-write.js';

export class Steps implements StepKeeper {
  /** Set during an undo or a redo. `done` is the effect of the write that it makes. */
  undoing: { readonly step: Step; readonly done: Effect; writes: SharedEffect[] } | undefined;
  /** The write whose commit is under way. */
  current: PendingWrite | undefined;
  readonly #recorder: Recorder;
  readonly #trace: () => void;
  #hasWithdrawn = false;

  /** `trace` brings the trails up to the state that is shown. */
  constructor(writer: Writer, trace: () => void) {
    this.#recorder = Recorder.of(writer);
    this.#recorder.trace();
    this.#recorder.keeper = this;
    this.#trace = trace;
  }

  record(commit: CommitRecord): void {
    const { current, undoing } = this;
    this.current = undefined;
    if (!current) return;
    if (undoing) {
      // The write owns the effect that the recorder has just given to the step.
      undoing.step.effect = undefined;
      undoing.step.writes = [current.hold()];
      current.isTracked = true;
    } else this.#track(current, commit);
  }

  beginUndo(step: Step, done: Effect): Layers {
    this.#trace();
    this.undoing = { step, done, writes: writesOf(step) };
    return layersOf(this.undoing.writes);
  }

  endUndo(): void {
    this.undoing = undefined;
  }

  /** For a write that made a commit at the writer. It gets its step now if it has none yet. */
  confirm(write: PendingWrite, batches: readonly Batch[]): void {
    if (write.isTracked) return;
    this.publish();
    write.isWithdrawn = false;
    this.#track(write, { version: 0, time: Date.now(), meta: write.meta, batches });
  }

  withdraw(write: PendingWrite): void {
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

/** A step from before the store was optimistic has an effect of its own, which becomes its first write. */
function writesOf(step: Step): SharedEffect[] {
  step.writes ??= step.effect ? [new SharedEffect(step.effect)] : [];
  step.effect = undefined;
  return step.writes;
}
