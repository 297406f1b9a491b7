import { TidelogError } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import { later } from '../../util/tasks.js';
import { Outbox } from '../calls/outbox.js';
import type { Post } from './inbox.js';
import type { Tail } from './log-reader.js';

const RESEND_MS = 2000;

interface Host {
  revision(): number;
  deliver(post: Post): void;
  /** No answer has come. It may be the answer that was lost. */
  onSilence(): void;
}

/** Gets a peer's calls to whoever writes. It repeats them until the log has their receipts. */
export class Sender {
  readonly outbox: Outbox;
  #id = randomId();
  /** Set while calls are under way: no record up to this one has any of them. */
  #since: number | undefined;
  #cancelResend: (() => void) | undefined;
  readonly #host: Host;

  constructor(limit: number, host: Host) {
    this.#host = host;
    this.outbox = new Outbox(limit, (first, calls) => {
      this.#since ??= host.revision();
      this.#awaitAnswer();
      const known = this.outbox.answered;
      host.deliver({ sender: this.#id, since: this.#since, known, first, calls });
    });
  }

  resend(): void {
    this.stop();
    this.outbox.resend();
  }

  /** Call it whenever the store has caught up with the receipts. */
  check({ receipts, revision }: Tail): void {
    const { outbox } = this;
    const { answered } = outbox;
    if (this.#since === undefined) return;
    const receipt = receipts.get(this.#id);
    if (receipt) outbox.answer(receipt.last, receipt.outcomes);
    else if (receipts.isInDoubt(this.#id, this.#since)) {
      this.#id = randomId();
      outbox.fail(forgotten());
    }
    this.#since = outbox.isEmpty ? undefined : revision;
    if (outbox.answered === answered && !outbox.isEmpty) return;
    this.stop();
    if (!outbox.isEmpty) this.#awaitAnswer();
  }

  stop(): void {
    this.#cancelResend?.();
    this.#cancelResend = undefined;
  }

  #awaitAnswer(): void {
    this.#cancelResend ??= later(RESEND_MS, () => {
      this.resend();
      this.#host.onSilence();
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
