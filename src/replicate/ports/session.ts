/**
 * Sends one replica its updates and receipts over a port, with flow control.
 *
 * - At most two frames are unacknowledged, and the updates behind them wait in a bounded backlog.
 *   If that overflows, a fresh snapshot takes its place.
 * - A receipt travels only after every event before it, so the replica shows a result before its
 *   send resolves.
 * - No update is sent while a submission is running. An optimistic replica must get its own commits
 *   together with their receipt, or it would apply them twice.
 */
import type { Writer } from '../../store/writer.js';
import { Backlog } from '../../sync/backlog.js';
import { captureDeclared, undeclaredNames } from '../../sync/binding.js';
import type { FeedUpdate } from '../../sync/feed.js';
import type { Receipt } from '../../sync/receipts.js';
import { totalLength } from '../../sync/records.js';
import { type CallBatch, callsAfter, WINDOW } from '../calls/batch.js';
import { encodeError, encodeResult } from '../calls/wire.js';
import { isSubmission } from '../edits/submission.js';
import type { Gate } from '../links/gate.js';
import { type SnapshotPart, snapshotParts } from '../links/snapshot.js';
import { type Frame, type Port, post } from './frames.js';

const FRAMES_UNDER_WAY = 2;
/**
 * Only one in this many small frames is acknowledged, which usually spares a lone send a message.
 */
const SMALL_FRAMES_AS_ONE = 8;
const SMALL_LENGTH = 1000;
const NO_RECEIPT: Receipt = { last: 0, outcomes: [] };

interface StartedCall {
  readonly isSubmission: boolean;
  /** The encoded outcome, once the call has finished. */
  text?: string;
}

export class PortSession {
  readonly id: string;
  readonly #writer: Writer;
  readonly #port: Port;
  readonly #gate: Gate;
  readonly #backlog = new Backlog();
  /** How many of the backlog's updates the replica has been sent. */
  #sentCount = 0;
  /** The rest of the snapshot that is being sent, and the stored collections that it lacks. */
  #snapshot: Iterator<SnapshotPart, undefined> | undefined;
  #undeclared: string[] = [];
  /** The calls that have started and are not in a receipt yet, in order. */
  readonly #calls: StartedCall[] = [];
  /** A port loses no frame, so each outcome is sent just once. */
  #receipt = NO_RECEIPT;
  /** How many more frames may be sent before one is acknowledged. */
  #credit = 0;
  #smallFrames = 0;
  #hasNews = true;
  #isDue = false;
  #hasEnded = false;

  constructor(writer: Writer, port: Port, id: string, gate: Gate) {
    this.id = id;
    this.#gate = gate;
    this.#writer = writer;
    this.#port = port;
    // Marks a gap in the backlog, so that the session begins with a snapshot.
    this.#backlog.add();
    // This waits while the store loads, so that the replica never starts from `initial`.
    writer.beforeNextWrite(() => this.addCredit(FRAMES_UNDER_WAY));
  }

  /** The number of the last call that has been started. */
  get lastCall(): number {
    return this.#receipt.last + this.#calls.length;
  }

  addUpdate(update: FeedUpdate): void {
    const visible = (): string | undefined => {
      const text = update.text();
      return text && this.#gate.filterEvents(text, update);
    };
    this.#backlog.add({ text: visible });
    this.#hasNews = true;
    this.#schedule();
  }

  /** Starts the calls that are new. A replica that exceeds the window is disconnected. */
  receive(batch: CallBatch, start: (text: string) => Promise<unknown>): void {
    const calls = callsAfter(this.lastCall, batch);
    if (this.#calls.length + calls.length > WINDOW) {
      this.end({ type: 'refused', session: this.id, problem: 'too many calls at once' });
    }
    for (const text of this.#hasEnded ? [] : calls) {
      const call: StartedCall = { isSubmission: isSubmission(text) };
      this.#calls.push(call);
      const settle = (encoded: string): void => {
        call.text = encoded;
        this.#hasNews = true;
        this.#schedule();
      };
      void start(text)
        .then((result) => encodeResult(result, this.#writer.options.types))
        .then(settle, (error) => settle(encodeError(error)));
    }
  }

  addCredit(frames: number): void {
    this.#credit = Math.min(FRAMES_UNDER_WAY, this.#credit + frames);
    this.#schedule();
  }

  /** Waits for the outcomes of the calls that have run, sends all that is left, and then `bye`. */
  async finish(): Promise<void> {
    await waitForOutcomes();
    this.#credit = this.#writer.role.type === 'loading' ? 0 : Infinity;
    this.#flush();
    this.end({ type: 'bye', session: this.id });
  }

  end(last?: Frame): void {
    if (last && !this.#hasEnded) post(this.#port, last);
    this.#hasEnded = true;
    this.#backlog.add();
  }

  #schedule(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    void waitForOutcomes().then(() => {
      this.#isDue = false;
      this.#flush();
    });
  }

  #flush(): void {
    try {
      while ((this.#snapshot || this.#maySendNews()) && this.#credit > 0 && !this.#hasEnded) {
        const frame = this.#nextFrame();
        const isSmall = frame.events.length + totalLength(frame.outcomes) < SMALL_LENGTH;
        frame.needsNoAnswer = isSmall && ++this.#smallFrames % SMALL_FRAMES_AS_ONE > 0;
        if (!frame.needsNoAnswer) this.#credit--;
        post(this.#port, frame);
      }
    } catch (error) {
      // Encoding can fail only for an item that was mutated after its write.
      this.end({ type: 'refused', session: this.id, problem: String(error) });
    }
  }

  #maySendNews(): boolean {
    const running = this.#calls.find(({ text }) => text === undefined);
    return this.#hasNews && !running?.isSubmission;
  }

  #nextFrame(): Extract<Frame, { type: 'events' }> {
    const updates = this.#snapshot ? undefined : this.#takeNews();
    const part = this.#snapshot?.next().value;
    if (part?.isLast) this.#snapshot = undefined;
    const isPartial = this.#snapshot !== undefined;
    const { last, outcomes } = isPartial ? NO_RECEIPT : this.#receipt;
    const undeclared = isPartial ? [] : this.#undeclared.splice(0);
    return {
      type: 'events',
      session: this.id,
      events: `[${updates ?? part?.text}]`,
      isPartial,
      last,
      outcomes,
      ...(this.#gate.takesEdits && { takesEdits: true }),
      ...(undeclared.length > 0 && { undeclared }),
    };
  }

  /**
   * Moves the finished calls into the receipt, and returns the unsent events. If the backlog has a
   * gap, it starts a snapshot instead, and returns `undefined`.
   */
  #takeNews(): string | undefined {
    const running = this.#calls.findIndex(({ text }) => text === undefined);
    const settled = this.#calls.splice(0, running < 0 ? Infinity : running);
    const outcomes = settled.map(({ text }) => text as string);
    this.#receipt = { last: this.#receipt.last + outcomes.length, outcomes };
    this.#hasNews = false;
    const updates = this.#backlog.since(this.#sentCount);
    this.#sentCount = this.#backlog.count;
    this.#backlog.release(this.#sentCount);
    if (updates) return updates.filter((text) => text !== '').join();
    this.#snapshot = snapshotParts(this.#gate.filterState(captureDeclared(this.#writer)));
    this.#undeclared = undeclaredNames(this.#writer).filter((name) => this.#gate.shows(name));
    return undefined;
  }
}

/**
 * A commit is reported a few microtasks before its call's outcome. Waiting for that lets both
 * travel in one frame.
 */
async function waitForOutcomes(): Promise<void> {
  for (let hop = 0; hop < 4; hop++) await undefined;
}
