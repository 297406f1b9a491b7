import type { AnyActor } from './actor.js';
import type { Attachment } from './attachment.js';
import { Batch, joinByActor, joinNeighbours } from './batch.js';
import type { Change } from './change.js';
import { LogEntry, type Meta } from './commit.js';
import type { Log } from './log.js';
import { advanceEpoch } from './publisher.js';

const NO_BATCHES: Batch[] = [];

let running = 0;

/** Whether the work of any store's transaction is on the stack. */
export function isTransacting(): boolean {
  return running > 0;
}

export function transacting<R>(work: () => R): R {
  running++;
  try {
    return work();
  } finally {
    running--;
  }
}

/** The changes that a store's actors have applied, in order, and not yet committed. */
export class Transaction {
  /** One for each `apply`. */
  #batches = NO_BATCHES;
  #undos: (() => void)[] | undefined;

  get isEmpty(): boolean {
    return this.#batches.length === 0;
  }

  get batches(): readonly Batch[] {
    return this.#batches;
  }

  record(actor: AnyActor, changes: readonly Change[]): void {
    const batch = new Batch(actor, changes);
    // Most have one batch, and the log keeps the array: `push` would leave room for many more.
    if (this.isEmpty) this.#batches = [batch];
    else this.#batches.push(batch);
  }

  /** Has `undo` called if what is happening now is taken back. */
  onRollback(undo: () => void): void {
    this.#undos ??= [];
    this.#undos.push(undo);
  }

  /** Runs `work`, and takes back its changes alone if it throws. */
  savepoint<R>(work: () => R): R {
    const batchCount = this.#batches.length;
    const undoCount = this.#undos?.length ?? 0;
    try {
      return work();
    } catch (error) {
      this.#runUndos(undoCount);
      this.revertTo(batchCount);
      throw error;
    }
  }

  revertTo(batchCount: number): void {
    for (const { actor, changes } of this.#batches.splice(batchCount).reverse()) {
      actor.revert(changes);
    }
  }

  abort(): void {
    this.#runUndos(0);
    for (const { actor } of this.#batches) actor.discard();
  }

  /** Moves every collection, and only then tells anyone. It cannot fail. */
  commit(log: Log, attachments: readonly Attachment[], meta: Meta | undefined, time: number): void {
    const version = log.version + 1;
    const batches = joinNeighbours(this.#batches);
    const touched = joinByActor(batches);
    for (const { actor, changes } of touched) actor.commit(version, changes);
    advanceEpoch();
    const entry = new LogEntry(version, time, meta, batches);
    log.append(entry);
    for (const attachment of attachments) attachment.committed?.(entry);
    for (const { actor, changes } of touched) actor.publish(version, changes);
  }

  #runUndos(kept: number): void {
    for (const undo of this.#undos?.splice(kept).reverse() ?? []) undo();
  }
}
