/**
 * Which calls have run, by sender, and the outcomes that the sender may not have seen. They are in
 * the same record as the commits that they tell of, so a new writer repeats no call and skips none.
 *
 * The senders heard from least recently are forgotten. A call from before `forgotten` whose sender
 * is unknown may then have run, and so never runs again.
 */

import type { Event } from './events.js';
import { lengthOf } from './records.js';

export const MAX_SENDERS = 2000;
const MAX_OUTCOMES_LENGTH = 4_000_000;

export type Handled = Extract<Event, { 0: 'handled' }>;

export interface Receipt {
  /** The number of the sender's last call that has run. */
  readonly last: number;
  /** Of the latest calls, up to that one. */
  readonly outcomes: readonly string[];
}

interface StoredReceipt extends Receipt {
  /** The record that last changed it. */
  readonly revision: number;
}

/** `known` is the last call whose outcome the sender has. */
export function handledEvent(sender: string, known: number, receipt: StoredReceipt): string {
  const { revision, last, outcomes } = receipt;
  return JSON.stringify(['handled', sender, revision, known, last, outcomes]);
}

export class Receipts {
  /** No forgotten sender had a call in a later record. */
  forgotten: number;
  /** The least recent first. */
  readonly #bySender = new Map<string, StoredReceipt>();
  #length = 0;

  /** A checkpoint that has no receipts, such as that of a migration, forgets all before it. */
  constructor(checkpoint = 0) {
    this.forgotten = checkpoint;
  }

  get(sender: string): Receipt | undefined {
    return this.#bySender.get(sender);
  }

  /** Whether a call that was first sent at revision `since` may have run, with no trace left. */
  isInDoubt(sender: string, since: number): boolean {
    return since < this.forgotten && !this.#bySender.has(sender);
  }

  apply(event: Event): void {
    if (event[0] === 'forgotten') this.forgotten = event[1];
    if (event[0] !== 'handled') return;
    const [, sender, revision, known, last, outcomes] = event;
    const all = [...(this.#remove(sender)?.outcomes ?? []), ...outcomes];
    const unseen = all.slice(Math.max(0, all.length - (last - known)));
    this.#bySender.set(sender, { last, outcomes: unseen, revision });
    this.#length += lengthOf(unseen);
  }

  copy(): Receipts {
    const copy = new Receipts(this.forgotten);
    for (const [sender, receipt] of this.#bySender) copy.#bySender.set(sender, receipt);
    copy.#length = this.#length;
    return copy;
  }

  /** For after a whole record, so that its senders have seen their outcomes. */
  trim(revision: number): void {
    for (const [sender, receipt] of this.#bySender) {
      const fits = this.#bySender.size <= MAX_SENDERS && this.#length <= MAX_OUTCOMES_LENGTH;
      if (fits || receipt.revision >= revision) return;
      this.forgotten = Math.max(this.forgotten, receipt.revision);
      this.#remove(sender);
    }
  }

  /** The events that make these receipts. */
  events(): string[] {
    const handled = Array.from(this.#bySender, ([sender, receipt]) =>
      handledEvent(sender, receipt.last - receipt.outcomes.length, receipt),
    );
    return [JSON.stringify(['forgotten', this.forgotten] satisfies Event), ...handled];
  }

  #remove(sender: string): Receipt | undefined {
    const receipt = this.#bySender.get(sender);
    this.#bySender.delete(sender);
    this.#length -= lengthOf(receipt?.outcomes ?? []);
    return receipt;
  }
}
