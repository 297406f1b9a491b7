import type { AnyActor } from './actor.js';
import type { Change } from './change.js';
import { type Commit, createCommit, type LoggedChange, type Meta, toLogged } from './commit.js';
import type { Log } from './log.js';
import { advanceEpoch } from './publisher.js';

/** The changes of one `apply`. */
export interface Batch {
  readonly actor: AnyActor;
  readonly changes: readonly Change[];
}

/** Told of each commit and whom it touched, within the commit. It must not throw. */
export type Observer = (commit: Commit, actors: readonly AnyActor[]) => void;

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
  readonly #batches: Batch[] = [];
  #undos: (() => void)[] | undefined;

  get isEmpty(): boolean {
    return this.#batches.length === 0;
  }

  get batches(): readonly Batch[] {
    return this.#batches;
  }

  record(actor: AnyActor, changes: readonly Change[]): void {
    this.#batches.push({ actor, changes });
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
      actor.revert(changes.length);
    }
  }

  abort(): void {
    this.#runUndos(0);
    for (const { actor } of this.#batches) actor.discard();
  }

  /** Moves every collection, and only then tells anyone. It cannot fail. */
  commit(log: Log, observers: readonly Observer[], meta: Meta | undefined): void {
    const version = log.version + 1;
    // The log keeps this array, so it is made at its exact size: `push` would leave spare room.
    const count = this.#batches.reduce((sum, { changes }) => sum + changes.length, 0);
    const logged = new Array<LoggedChange>(count);
    const committed: Batch[] = [];
    let length = 0;
    for (const { actor, changes } of this.#batches) {
      for (const change of changes) logged[length++] = toLogged(change, actor.name);
      if (actor.hasDraft) committed.push({ actor, changes: actor.commit(version) });
    }
    advanceEpoch();
    const actors = committed.map(({ actor }) => actor);
    const commit = createCommit(version, logged, meta);
    log.append(commit, actors);
    for (const observer of observers) observer(commit, actors);
    for (const { actor, changes } of committed) actor.publish(version, changes);
  }

  #runUndos(kept: number): void {
    for (const undo of this.#undos?.splice(kept).reverse() ?? []) undo();
  }
}
