/**
 * Lets a peer of `share` serve sockets. The clients follow the shared log itself, so every peer
 * sends them the same events and positions.
 *
 * A client's calls go to the elected writer under the client's own id and numbers. The log's
 * receipts then keep each from running twice, whichever peers it has passed through. That holds
 * only if every call reaches the log and has its whole outcome in the receipt. So a call that is
 * refused here is still forwarded, as a settled call.
 */
import type { Journal } from '../../sync/journal.js';
import type { StoredState } from '../../sync/stored-state.js';
import { backgroundTimeout } from '../../util/tasks.js';
import { decodeCall, encodeError, settledCall } from '../calls/wire.js';
import { repackAll, withTrialMerge } from '../edits/forwarding.js';
import { RecentCommits } from '../edits/recent-commits.js';
import { decodeSubmission, isSubmission } from '../edits/submission.js';
import type { Gate } from '../links/gate.js';
import {
  type CallRunner,
  SOCKET_SENDER,
  type SocketCaller,
  type SocketHost,
} from '../sockets/host.js';
import type { PeerAccess } from './peer-access.js';
import { RESEND_MS } from './sender.js';

const STAMP_TIMEOUT_MS = 2000;

export class PeerSocketHost implements SocketHost {
  readonly journal: Journal;
  readonly #peer: PeerAccess;
  readonly #relays = new Set<CallRelay>();
  #recent: RecentCommits | undefined;
  #stamped: Promise<void> | undefined;
  /** The callbacks that wait for the end of the log. They all run in one job. */
  readonly #waiting = new Set<() => void>();
  #isRunDue = false;

  constructor(peer: PeerAccess) {
    this.journal = peer.reader.journal;
    this.#peer = peer;
    this.journal.keepEntries();
  }

  get isLive(): boolean {
    return this.#peer.isLive();
  }

  catchUp(callback: () => void): () => void {
    this.#peer.requestLoad();
    return this.#atLogEnd(callback);
  }

  capture(reader: (state: StoredState) => void): () => void {
    return this.#atLogEnd(() => reader(this.#peer.replica.binding.captureStored()));
  }

  createRunner(caller: SocketCaller): CallRunner {
    const { replica } = this.#peer;
    if (caller.gate.takesEdits) this.#recent ??= new RecentCommits(replica.binding.destination);
    const relay = new CallRelay(caller, this.#peer);
    this.#relays.add(relay);
    return {
      run: (first, calls) => {
        const gated = (text: string, offset: number): string =>
          this.#applyGate(text, caller.gate, first + offset <= caller.lastStale);
        relay.add(first, calls.map(gated));
      },
      resume: () => relay.resend(),
      stop: () => {
        relay.stop();
        this.#relays.delete(relay);
      },
    };
  }

  /** Resends the clients' unanswered calls, for a new writer or a new connection. */
  resend(): void {
    this.#askForStamp();
    for (const relay of this.#relays) relay.resend();
  }

  stop(): void {
    this.#recent?.stop();
  }

  #atLogEnd(callback: () => void): () => void {
    this.#waiting.add(callback);
    if (!this.#isRunDue) void this.#runWaiting();
    return () => this.#waiting.delete(callback);
  }

  async #runWaiting(): Promise<void> {
    this.#isRunDue = true;
    this.#stamped ??= this.#awaitStamp();
    await this.#stamped;
    await this.#peer.atLogEnd(() => {
      const due = [...this.#waiting];
      this.#isRunDue = false;
      this.#waiting.clear();
      for (const callback of due) callback();
    });
  }

  /**
   * Sends an empty batch. The writer starts to stamp the log at the first batch of any socket
   * sender.
   */
  #askForStamp(): void {
    const { isStamped, revision: since } = this.journal;
    if (!isStamped)
      this.#peer.deliver({ sender: SOCKET_SENDER, since, known: 0, first: 1, calls: [] });
  }

  /**
   * Waits for the log to be stamped, since a client can resume at another peer only from a stamped
   * position. The wait is limited, because a writer of the first release never stamps.
   */
  #awaitStamp(): Promise<void> {
    const { journal } = this;
    if (journal.isStamped) return Promise.resolve();
    return new Promise((resolve) => {
      const done = (): void => {
        journal.listeners.delete(listener);
        cancel();
        resolve();
      };
      const listener = { onEntry: () => journal.isStamped && done(), onClose: done };
      const cancel = backgroundTimeout(STAMP_TIMEOUT_MS, done);
      journal.listeners.add(listener);
      this.#askForStamp();
    });
  }

  /** Applies the gate to a client's call, and returns the text to forward to the writer. */
  #applyGate(text: string, gate: Gate, isStale: boolean): string {
    const { writer, binding } = this.#peer.replica;
    try {
      if (!gate.takesEdits || !isSubmission(text)) {
        decodeCall(writer, text, gate.admit);
        return text;
      }
      const submission = decodeSubmission(text);
      const news = isStale ? undefined : this.#recent?.since(submission.base);
      const merged = withTrialMerge(binding.destination, (merge) =>
        merge(submission, { news, gate }),
      );
      return repackAll(merged, binding.destination.version, gate.hasRule || submission.isExact);
    } catch (error) {
      return settledCall(encodeError(error));
    }
  }
}

/**
 * Forwards one client's calls to the writer, and resends them until the log has their receipts.
 * Unlike a `Sender`, it neither numbers calls nor settles promises: the client does both.
 */
class CallRelay {
  readonly #caller: SocketCaller;
  readonly #peer: PeerAccess;
  /** The calls that may be unanswered, and the number of the first. */
  #calls: string[] = [];
  #first = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(caller: SocketCaller, peer: PeerAccess) {
    this.#caller = caller;
    this.#peer = peer;
  }

  add(first: number, calls: readonly string[]): void {
    this.#dropAnswered();
    if (this.#calls.length === 0) this.#first = first;
    this.#calls.push(...calls);
    // A call that has run must not be posted: the writer may forget its sender before it arrives.
    this.#dropAnswered();
    const fresh = calls.slice(Math.max(0, this.#first - first));
    if (fresh.length > 0) this.#post(Math.max(first, this.#first), fresh);
  }

  resend(): void {
    this.#dropAnswered();
    if (this.#calls.length > 0) this.#post(this.#first, this.#calls.slice());
  }

  stop(): void {
    this.#cancelTimer?.();
  }

  #dropAnswered(): void {
    this.#first += this.#calls.splice(0, this.#caller.last + 1 - this.#first).length;
  }

  #post(first: number, calls: readonly string[]): void {
    const { sender, known, last } = this.#caller;
    const { receipts, revision: since } = this.#peer.reader.journal;
    // A writer that has no receipt for the sender takes `known` as the last call that ran.
    this.#peer.deliver({ sender, since, known: receipts.get(sender) ? known : last, first, calls });
    this.#awaitAnswer();
  }

  #awaitAnswer(): void {
    const { last } = this.#caller;
    this.#cancelTimer ??= backgroundTimeout(RESEND_MS, () => {
      this.#cancelTimer = undefined;
      this.#dropAnswered();
      if (this.#calls.length === 0) return;
      if (this.#caller.last > last) return this.#awaitAnswer();
      this.resend();
      this.#peer.poll();
    });
  }
}
