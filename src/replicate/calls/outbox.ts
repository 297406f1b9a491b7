import type { Call } from '../../store/call.js';
import type { Writer } from '../../store/writer.js';
import type { Receipt } from '../../sync/receipts.js';
import { Fifo } from '../../tree/mutable/fifo.js';
import { TidelogError } from '../../util/errors.js';
import { isSubmission } from '../edits/submission.js';
import { type CallBatch, outcomeOf, WINDOW } from './batch.js';
import { decodeOutcome, encodeCall, MAX_CALL_LENGTH } from './wire.js';

interface WaitingCall {
  readonly text: string;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * A replica's calls that have no answer yet. They are numbered from 1, and answered in order. The
 * calls of one tick are transmitted together in a microtask, as far as the window allows.
 */
export class Outbox {
  /** The number of the last call that has its answer. */
  answered = 0;
  /** The number of the last call that has ever been transmitted. */
  transmitted = 0;
  /** While this is set, calls are queued but not transmitted. */
  isPaused = false;
  readonly #pending = new Fifo<WaitingCall>();
  readonly #writer: Writer;
  readonly #transmit: (batch: CallBatch) => void;
  /**
   * How many of the pending calls have been transmitted since the last `resend`, and their length.
   */
  #sent = 0;
  #sentLength = 0;
  /** The number of the last transmitted submission. The next one waits until that is answered. */
  #lastSubmission = 0;
  #isDue = false;

  constructor(writer: Writer, transmit: (batch: CallBatch) => void) {
    this.#writer = writer;
    this.#transmit = transmit;
  }

  get isEmpty(): boolean {
    return this.#pending.length === 0;
  }

  /** The number of the newest call. */
  get last(): number {
    return this.answered + this.#pending.length;
  }

  /** Encodes and queues a call. The promise settles with the writer's answer. */
  add(call: Call): Promise<unknown> {
    const { options } = this.#writer;
    if (this.#pending.length >= options.mailboxLimit) {
      throw new TidelogError(
        'MAILBOX_FULL',
        `Store: ${options.mailboxLimit} sends are waiting for the writer. Await earlier ones, or raise mailboxLimit.`,
      );
    }
    const text = encodeCall(call, this.#writer);
    return new Promise((resolve, reject) => this.push({ text, resolve, reject }));
  }

  /** Queues an encoded call. `answer` or a failure calls `resolve` or `reject` synchronously. */
  push(call: WaitingCall): void {
    this.#pending.push(call);
    this.#schedule();
  }

  /** Settles the calls that the receipt covers, and skips those that are settled already. */
  answer(receipt: Receipt): void {
    while (this.answered < receipt.last && !this.isEmpty) {
      const { text, resolve, reject } = this.#pending.shift() as WaitingCall;
      if (this.#sent > 0) {
        this.#sent--;
        this.#sentLength -= text.length;
      }
      try {
        resolve(
          decodeOutcome(outcomeOf(receipt, ++this.answered) as string, this.#writer.options.types),
        );
      } catch (error) {
        reject(error);
      }
    }
    this.#schedule();
  }

  /** Transmits nothing until `resend`. */
  pause(): void {
    this.isPaused = true;
  }

  /** Transmits all unanswered calls again, since they may have been lost. It also ends a pause. */
  resend(): void {
    this.isPaused = false;
    this.#sent = 0;
    this.#sentLength = 0;
    this.#lastSubmission = 0;
    this.#schedule();
  }

  /** Rejects every pending call. Later calls are numbered from 1 again. */
  fail(error: TidelogError): void {
    while (!this.isEmpty) this.#pending.shift()?.reject(error);
    this.answered = this.transmitted = 0;
    this.resend();
  }

  /**
   * Rejects the calls that may have reached a writer, and numbers the rest from 1. The outbox must
   * be paused.
   */
  failTransmitted(error: TidelogError): void {
    for (let left = this.transmitted - this.answered; left > 0; left--) {
      this.#pending.shift()?.reject(error);
    }
    this.answered = this.transmitted = 0;
  }

  #schedule(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    void Promise.resolve().then(() => {
      this.#isDue = false;
      if (!this.isPaused) this.#transmitNext();
    });
  }

  /** Transmits, as one batch, as many of the unsent calls as the window has room for. */
  #transmitNext(): void {
    const first = this.answered + this.#sent + 1;
    const calls: string[] = [];
    for (let next = this.#pending.at(this.#sent); next; next = this.#pending.at(++this.#sent)) {
      const isTooLong = this.#sent > 0 && this.#sentLength + next.text.length > MAX_CALL_LENGTH;
      if (this.#sent >= WINDOW || isTooLong) break;
      if (isSubmission(next.text)) {
        if (this.#lastSubmission > this.answered) break;
        this.#lastSubmission = first + calls.length;
      }
      calls.push(next.text);
      this.#sentLength += next.text.length;
    }
    if (calls.length === 0) return;
    this.transmitted = Math.max(this.transmitted, first + calls.length - 1);
    this.#transmit({ known: this.answered, first, calls });
  }
}
