import type { Batch } from './commit.js';

/** What a write is addressed to. Passing the request beside it spares each write a closure. */
export interface Receiver<Request> {
  /** The head of an error message. */
  readonly subject: string;
  receive(request: Request): unknown;
}

const NO_BATCHES: Batch[] = [];

/**
 * The changes that a store's actors have applied, in order, and not yet committed. A store has just one
 * of these, which each write opens and closes.
 */
export class Transaction {
  #isOpen = false;
  /** One for each `apply`. */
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

  /** Calls back if the transaction, or the savepoint that is open now, is rolled back. */
  onRollback(callback: () => void): void {
    this.#rollbacks ??= [];
    this.#rollbacks.push(callback);
  }

  /** Has the request handled, and takes back its changes alone if that throws. */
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

  revertTo(batchCount: number): void {
    for (const { actor, changes } of this.#batches.splice(batchCount).reverse()) {
      actor.revert(changes);
    }
  }

  /** Closes it, and leaves its changes in the actors' drafts for the caller to commit. */
  close(): void {
    this.#isOpen = false;
    this.#batches = NO_BATCHES;
    this.#rollbacks = undefined;
  }

  /** Takes back every change, and closes it. */
  rollBack(): void {
    this.#runRollbacks(0);
    for (const { actor } of this.#batches) actor.discard();
    this.close();
  }

  #runRollbacks(kept: number): void {
    for (const callback of this.#rollbacks?.splice(kept).reverse() ?? []) callback();
  }
}
