import type { Writer } from '../../store/writer.js';
import type { Receipts } from '../../sync/receipts.js';
import { TidelogError } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import { backgroundTimeout } from '../../util/tasks.js';
import { Outbox } from '../calls/outbox.js';
import type { PostedBatch } from './inbox.js';

export const RESEND_MS = 2000;
const FIRST_TAKEOVER_MS = 3000;

interface SenderOwner {
  revision(): number;
  deliver(batch: PostedBatch): void;
  /**
   * Called when no answer has come in time. The record with the answer may have gone unannounced.
   */
  onSilence(): void;
  /** Called when a resend has gone unanswered too, so the writer may have hung. */
  onWriterStalled(): void;
}

/**
 * Delivers a peer's own calls to the elected writer, and resends them until the log has receipts.
 */
export class Sender {
  readonly outbox: Outbox;
  #id = randomId();
  /** Set while calls are unanswered. No record up to this revision has any of them. */
  #since: number | undefined;
  #cancelResend: (() => void) | undefined;
  #cancelTakeover: (() => void) | undefined;
  /**
   * It doubles until an answer comes, so that peers do not keep replacing writers that are just
   * slow.
   */
  #takeoverDelay = FIRST_TAKEOVER_MS;
  readonly #owner: SenderOwner;

  constructor(writer: Writer, owner: SenderOwner) {
    this.#owner = owner;
    this.outbox = new Outbox(writer, (batch) => {
      this.#since ??= owner.revision();
      this.#awaitAnswer();
      owner.deliver({ sender: this.#id, since: this.#since, ...batch });
    });
  }

  /** What another tab needs in order to continue as this sender. */
  get state(): Omit<PostedBatch, 'first' | 'calls'> {
    const since = this.#since ?? this.#owner.revision();
    return { sender: this.#id, since, known: this.outbox.answered };
  }

  /**
   * Resends the unanswered calls and restarts the timeouts, for a new writer or a new connection.
   */
  resend(): void {
    this.stop();
    this.outbox.resend();
  }

  /**
   * Settles the calls that the log has answered. Call it whenever the store has caught up with it.
   */
  check(receipts: Receipts): void {
    const { outbox } = this;
    const { answered } = outbox;
    if (this.#since === undefined) return;
    const receipt = receipts.get(this.#id);
    if (receipt) outbox.answer(receipt);
    else if (receipts.mayHaveRun(this.#id, this.#since)) {
      this.#id = randomId();
      outbox.fail(forgotten());
    }
    this.#since = outbox.isEmpty ? undefined : this.#owner.revision();
    if (outbox.answered === answered && !outbox.isEmpty) return;
    this.#takeoverDelay = FIRST_TAKEOVER_MS;
    this.stop();
    if (!outbox.isEmpty) this.#awaitAnswer();
  }

  stop(): void {
    this.#cancelResend?.();
    this.#cancelResend = undefined;
    this.#cancelTakeover?.();
    this.#cancelTakeover = undefined;
  }

  #awaitAnswer(): void {
    this.#cancelResend ??= backgroundTimeout(RESEND_MS, () => {
      this.#cancelResend = undefined;
      this.outbox.resend();
      this.#owner.onSilence();
    });
    this.#cancelTakeover ??= backgroundTimeout(this.#takeoverDelay, () => {
      this.#cancelTakeover = undefined;
      this.#takeoverDelay *= 2;
      this.#awaitAnswer();
      this.#owner.onWriterStalled();
    });
  }
}

function forgotten(): TidelogError {
  return new TidelogError(
    'VERSION_GONE',
    'Store: this peer was away so long that the log no longer says whether the message ran. ' +
      'It will not run now. Check the state, and send it again if need be.',
  );
}
