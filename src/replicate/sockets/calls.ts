/**
 * Tracks one client's calls on one connection. It checks that the client keeps to the protocol, by
 * sending each call once, in order and within the window. It also collects the outcomes that the
 * client has yet to be sent.
 *
 * Four call numbers mark the progress, and `known <= reported <= last <= sent`:
 * - `known`: the client has acknowledged the outcomes up to here.
 * - `reported`: the client has been sent the outcomes up to here.
 * - `last`: the outcomes up to here are durable.
 * - `sent`: the client has transmitted the calls up to here, to this server or another.
 */
import type { Journal } from '../../sync/journal.js';
import { totalLength } from '../../sync/records.js';
import { Fifo } from '../../tree/mutable/fifo.js';
import { outcomeOf, WINDOW } from '../calls/batch.js';
import { isSubmission } from '../edits/submission.js';
import type { Gate } from '../links/gate.js';
import { ACKNOWLEDGED_LENGTH, type CallsFrame, type Hello, MAX_CALLS_LENGTH } from './frames.js';
import { SOCKET_SENDER, type SocketCaller } from './host.js';

export class ClientCalls implements SocketCaller {
  readonly sender: string;
  readonly gate: Gate;
  known: number;
  last: number;
  lastStale = 0;
  readonly #journal: Journal;
  /** The outcomes up to `last` that have not been sent. */
  readonly #unreported: string[] = [];
  /** The last call that the client may have sent to any server. */
  #sent: number;
  /** The last call that has arrived on this connection. */
  #received: number | undefined;
  #lastSubmission = 0;
  #unacknowledgedLength = 0;
  /** The lengths of the calls up to `received` that have no outcome, and their sum. */
  #lengths: Fifo<number> | undefined;
  #length = 0;
  /** The journal's revision when the receipts were last read. */
  #since: number;

  constructor({ sender, known, sent }: Hello, gate: Gate, journal: Journal) {
    this.sender = SOCKET_SENDER + sender;
    this.gate = gate;
    this.known = known;
    this.last = known;
    this.#journal = journal;
    this.#sent = sent;
    this.#since = journal.revision;
  }

  /**
   * Whether the log can tell, for each call that the client has sent, if it ran and with what
   * outcome.
   */
  canContinue(receiptPosition: string): boolean {
    const receipt = this.#journal.receipts.get(this.sender);
    if (!receipt)
      return this.#sent <= this.known || this.#journal.hasReceiptsSince(receiptPosition);
    return receipt.last >= this.known && this.collect();
  }

  /**
   * Takes the new outcomes from the journal. Returns `false` if some may be missing or not this
   * client's.
   */
  collect(): boolean {
    const { receipts, revision } = this.#journal;
    const since = this.#since;
    this.#since = revision;
    const receipt = receipts.get(this.sender);
    if (!receipt) return this.#sent <= this.last || !receipts.mayHaveRun(this.sender, since);
    // Somebody else has used this id, on another server.
    if (receipt.last > this.#sent) return false;
    while (this.last < receipt.last) {
      const outcome = outcomeOf(receipt, this.last + 1);
      if (outcome === undefined) return false;
      this.#unreported.push(outcome);
      this.last++;
    }
    return true;
  }

  /** Returns the unsent outcomes of the calls up to number `last`, and counts them as sent. */
  takeOutcomes(last: number): string[] {
    const outcomes = this.#unreported.splice(0, last - this.reported);
    this.#unacknowledgedLength += totalLength(outcomes);
    return outcomes;
  }

  get reported(): number {
    return this.last - this.#unreported.length;
  }

  /**
   * Records an acknowledgement. If it breaks the protocol, returns a description of the problem.
   */
  acknowledge(known: number): string | undefined {
    this.#unacknowledgedLength -= ACKNOWLEDGED_LENGTH;
    if (this.#unacknowledgedLength < 0 || known > this.reported)
      return 'a needless acknowledgement';
    this.known = Math.max(this.known, known);
    return undefined;
  }

  /** Records a batch of calls. If it breaks the protocol, returns a description of the problem. */
  receive({ known, first, calls, lastStale }: CallsFrame): string | undefined {
    const received = this.#received;
    const isNext =
      received === undefined ? first > known && first <= this.last + 1 : first === received + 1;
    if (!isNext || known < this.known || known > this.reported)
      return 'calls that are out of order';
    const end = first + calls.length - 1;
    this.#lengths ??= new Fifo();
    for (const { length } of calls) {
      this.#lengths.push(length);
      this.#length += length;
    }
    while (this.#lengths.length > Math.max(0, end - this.last)) {
      this.#length -= this.#lengths.shift() as number;
    }
    if (end - known > WINDOW || this.#length > MAX_CALLS_LENGTH) return 'too many calls at once';
    for (const [offset, text] of calls.entries()) {
      if (!isSubmission(text)) continue;
      if (this.#lastSubmission > known) return 'too many calls at once';
      this.#lastSubmission = first + offset;
    }
    this.known = known;
    this.lastStale = lastStale;
    this.#received = end;
    this.#sent = Math.max(this.#sent, end);
    return undefined;
  }
}
