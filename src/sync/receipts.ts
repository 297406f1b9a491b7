/**
 * Makes remote calls run exactly once. For each sender, a receipt holds the number of its last call
 * that has run, and the outcomes that it may not have received. A receipt is stored in the same
 * record as the commits of its calls, so a new writer neither repeats nor skips a call.
 *
 * To bound memory, the senders that were heard from least recently are forgotten. If an unknown
 * sender then repeats a call that it first sent before revision `forgotten`, that call may already
 * have run, and so it is never run.
 */

import type { LogEvent } from './events.js';
import { totalLength } from './records.js';

export const MAX_SENDERS = 2000;
const MAX_OUTCOMES_LENGTH = 4_000_000;

export type ReceiptEvent = Extract<LogEvent, { 0: 'handled' }>;

export interface Receipt {
  /** The number of the sender's last call that has run. */
  readonly last: number;
  /** The encoded outcomes of the latest calls, ending with call number `last`. */
  readonly outcomes: readonly string[];
}

interface StoredReceipt extends Receipt {
  /** The revision of the record that last changed it. */
  readonly revision: number;
}

/** Returns the text of a receipt's event. `known` is the last call whose outcome the sender has. */
export function handledEvent(sender: string, known: number, receipt: StoredReceipt): string {
  const { revision, last, outcomes } = receipt;
  return JSON.stringify(['handled', sender, revision, known, last, outcomes]);
}

export class Receipts {
  /** The latest revision in which a sender that is now forgotten may have had a call. */
  forgotten: number;
  /** Ordered from the least to the most recently heard from. */
  readonly #bySender = new Map<string, StoredReceipt>();
  #length = 0;

  /**
   * Everything up to revision `checkpoint` counts as forgotten, until a `forgotten` event says
   * otherwise. That covers a checkpoint without receipts, such as a migration's.
   */
  constructor(checkpoint = 0) {
    this.forgotten = checkpoint;
  }

  get(sender: string): Receipt | undefined {
    return this.#bySender.get(sender);
  }

  /** Whether a call first sent at revision `since` may have run, although its receipt is gone. */
  mayHaveRun(sender: string, since: number): boolean {
    return since < this.forgotten && !this.#bySender.has(sender);
  }

  apply(event: LogEvent): void {
    if (event[0] === 'forgotten') this.forgotten = event[1];
    if (event[0] !== 'handled') return;
    const [, sender, revision, known, last, outcomes] = event;
    const all = [...(this.#remove(sender)?.outcomes ?? []), ...outcomes];
    const unseen = all.slice(Math.max(0, all.length - (last - known)));
    this.#bySender.set(sender, { last, outcomes: unseen, revision });
    this.#length += totalLength(unseen);
  }

  copy(): Receipts {
    const copy = new Receipts(this.forgotten);
    for (const [sender, receipt] of this.#bySender) copy.#bySender.set(sender, receipt);
    copy.#length = this.#length;
    return copy;
  }

  /**
   * Forgets the least recent senders until the limits hold, but none with a call in the record of
   * `revision`. Call it after applying a whole record, once its senders have seen their outcomes.
   */
  trim(revision: number): void {
    for (const [sender, receipt] of this.#bySender) {
      const fits = this.#bySender.size <= MAX_SENDERS && this.#length <= MAX_OUTCOMES_LENGTH;
      if (fits || receipt.revision >= revision) return;
      this.forgotten = Math.max(this.forgotten, receipt.revision);
      this.#remove(sender);
    }
  }

  /** Returns the events that recreate these receipts, starting with `forgotten`. */
  events(): string[] {
    const handled = Array.from(this.#bySender, ([sender, receipt]) =>
      handledEvent(sender, receipt.last - receipt.outcomes.length, receipt),
    );
    return [JSON.stringify(['forgotten', this.forgotten] satisfies LogEvent), ...handled];
  }

  #remove(sender: string): Receipt | undefined {
    const receipt = this.#bySender.get(sender);
    this.#bySender.delete(sender);
    this.#length -= totalLength(receipt?.outcomes ?? []);
    return receipt;
  }
}
