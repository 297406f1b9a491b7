/**
 * Connects an optimistic store's pending writes to its histories. An undo step refers to a write's
 * effect, and so takes back what the write really did, however often it has run since.
 *
 * Changes to transient collections are final at once. They are no part of a pending write, and the
 * recorder keeps them beside it in its step, as it does on a plain store.
 */
import { type PendingWrites, Recorder, type Reversal } from '../../history/recorder.js';
import type { Effect } from '../../merge/effect.js';
import type { SharedEffect } from '../../merge/shared-effect.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { Batch } from '../../store/commit.js';
import type { Writer } from '../../store/writer.js';
import { PendingWrite, type Reverting } from './pending-write.js';

interface UndoStepsOwner {
  trace(): void;
  isSpeculating(): boolean;
  hasPending(): boolean;
  flush(): Promise<void>;
  /** Adds the pending write for an undo that has changed nothing here. */
  addEmptyReversal(reverting: Reverting): PendingWrite;
}

export class UndoSteps implements PendingWrites {
  /** Set during an undo, a redo or a rollback. */
  reverting: Reverting | undefined;
  /** The write whose commit is under way. */
  current: PendingWrite | undefined;
  readonly #recorder: Recorder;
  readonly #owner: UndoStepsOwner;
  #hasWithdrawn = false;

  constructor(writer: Writer, owner: UndoStepsOwner) {
    this.#recorder = Recorder.of(writer);
    this.#recorder.traceAll();
    this.#recorder.pending = this;
    this.#owner = owner;
  }

  get isSpeculating(): boolean {
    return this.#owner.isSpeculating();
  }

  trace(): void {
    this.#owner.trace();
  }

  takeCurrent(): PendingWrite | undefined {
    const { current } = this;
    this.current = undefined;
    return current;
  }

  setReversal(reversal?: Reversal, done?: Effect): void {
    this.reverting = reversal && done && { reversal, done };
  }

  takeReversal(): SharedEffect | undefined {
    const reverting = this.reverting as Reverting;
    const { reversal, done } = reverting;
    // A reversal that made no commit may still have moved trails, or may change something if
    // pending writes come out differently. So it becomes a pending write, and takes part in each
    // rebase.
    const hasSyncedEffect = reversal.writes?.some(isSynced) ?? done.deltas().length > 0;
    const mayChange = hasSyncedEffect && this.#owner.hasPending();
    const write =
      this.takeCurrent() ?? (mayChange ? this.#owner.addEmptyReversal(reverting) : undefined);
    if (write) write.isTracked = true;
    return write?.hold();
  }

  flush(): Promise<void> | undefined {
    return this.#owner.hasPending() ? this.#owner.flush() : undefined;
  }

  /**
   * Call it for a write that made a commit at the writer. It gets an undo step if it has none yet.
   */
  confirm(write: PendingWrite, batches: readonly Batch[]): void {
    // Its commit may have changed only collections that this store does not get.
    if (write.isTracked || batches.length === 0) return;
    // An undo that was refused locally has run after all, so its writes must not be undone again.
    for (const source of write.undoes ?? []) this.withdraw(source);
    this.publish();
    write.isWithdrawn = false;
    this.#recorder.track({ version: 0, time: Date.now(), meta: write.meta, batches }, [], write);
  }

  /** Marks a write as leaving nothing to undo. `publish` then removes it from the histories. */
  withdraw(write: SharedEffect): void {
    this.#hasWithdrawn ||= write.isTracked && write.holders > 1;
    write.isWithdrawn = true;
    write.isTracked = false;
  }

  /** Drops the withdrawn writes from the histories. */
  publish(): void {
    if (!this.#hasWithdrawn) return;
    this.#hasWithdrawn = false;
    this.#recorder.prune((step) => step.prune());
  }

  clear(): void {
    this.#recorder.clear();
  }

  /** Tells the recorder that a reset has hidden what became of these collections' entries. */
  loseTrails(actors: readonly AnyActor[]): void {
    this.#recorder.onTrailsLost?.(actors);
  }

  stop(): void {
    this.#recorder.pending = undefined;
    this.#recorder.forgetAll();
  }
}

/** Whether the writer's answers can affect the write. One that is wholly transient is final. */
function isSynced(write: SharedEffect): boolean {
  if (write instanceof PendingWrite) return true;
  return write.effect?.deltas().every(({ trail }) => trail.actor.isTransient) !== true;
}
