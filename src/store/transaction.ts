import type { Batch } from './commit.js';

/** What handles a write. The request is passed separately, so that a write needs no closure. */
export interface Receiver<Request> {
  /** The start of error messages. */
  readonly subject: string;
  receive(request: Request): unknown;
}

const NO_BATCHES: Batch[] = [];

/**
 * The changes that a store's actors have applied but not yet committed, in order. A store has one
 * `Transaction` object, which each write opens and closes.
 */
export class Transaction {
  #isOpen = false;
  /** One batch for each call of an actor's `apply`. */
  #batches = NO_BATCHES;
  #rollbacks: (() => void)[] | undefined;

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get batches(): readonly Batch[] {
    return this.#batches;
  }

  open(): void {
    this.#isOpen = true;
  }

  record(batch: Batch): void {
    // Most transactions have one batch, and a first `push` would allocate room for many more.
    if (this.#batches.length === 0) this.#batches = [batch];
    else this.#batches.push(batch);
  }

  /** Calls `callback` if the transaction, or the savepoint that is open now, is rolled back. */
  onRollback(callback: () => void): void {
    this.#rollbacks ??= [];
    this.#rollbacks.push(callback);
  }

  /** Runs a nested write. If it throws, only its own changes are reverted. */
  savepoint<Request>(receiver: Receiver<Request>, request: Request): unknown {
    const batchCount = this.#batches.length;
    const rollbackCount = this.#rollbacks?.length ?? 0;
    try {
      return receiver.receive(request);
    } catch (error) {
      this.#runRollbacks(rollbackCount);
      this.revertTo(batchCount);
      throw error;
    }
  }

  /** Reverts every batch after the first `batchCount`. */
  revertTo(batchCount: number): void {
    for (const { actor, changes } of this.#batches.splice(batchCount).reverse()) {
      actor.revert(changes);
    }
  }

  /** Closes the transaction. Its changes stay in the actors' drafts, for the caller to commit. */
  close(): void {
    this.#isOpen = false;
    this.#batches = NO_BATCHES;
    this.#rollbacks = undefined;
  }

  /** Discards every change, and closes the transaction. */
  rollBack(): void {
    this.#runRollbacks(0);
    for (const { actor } of this.#batches) actor.discard();
    this.close();
  }

  #runRollbacks(kept: number): void {
    for (const callback of this.#rollbacks?.splice(kept).reverse() ?? []) callback();
  }
}
