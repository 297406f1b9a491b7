/**
 * The writer's side of one replica. At most two frames are unacknowledged, and the events behind them
 * wait in a bounded backlog. If that overflows, a fresh snapshot takes its place. An outcome travels
 * only after every event before it, so the replica shows a result before its send resolves.
 */

import type { Writer } from '../../store/writer.js';
import { Backlog } from '../../sync/backlog.js';
import { capture } from '../../sync/binding.js';
import { WINDOW } from '../calls/outbox.js';
import { encodeError, encodeResult } from '../calls/wire.js';
import { type Frame, type Port, post } from './frames.js';

const FRAMES_UNDER_WAY = 2;
/** A snapshot's frame ends with the event that takes it past this many characters. */
const FRAME_LENGTH = 1_000_000;

export class Session {
  readonly id: string;
  readonly #writer: Writer;
  readonly #port: Port;
  readonly #backlog = new Backlog();
  /** The rest of the snapshot that is being sent. */
  #snapshot: Iterator<string, undefined> | undefined;
  /** Of the calls that have not been answered, in order. Those still running have none yet. */
  readonly #outcomes: { text?: string }[] = [];
  /** The outcomes of calls that the frames being sent show. They go with the last of those. */
  #shown: string[] = [];
  #answered = 0;
  #room = 0;
  #hasNews = true;
  #isDue = false;
  #hasEnded = false;

  constructor(writer: Writer, port: Port, id: string) {
    this.id = id;
    this.#writer = writer;
    this.#port = port;
    this.#backlog.giveUp();
    // This waits while the store loads, so that the replica never starts from `initial`.
    writer.beforeNextWrite(() => this.allow(FRAMES_UNDER_WAY));
  }

  /** Without `events`, the replica is reset. */
  tell(events?: () => Iterable<string>): void {
    if (events) this.#backlog.add(events);
    else this.#backlog.giveUp();
    this.#hasNews = true;
    this.#schedule();
  }

  /** A replica that keeps to the protocol always finds room. */
  hasRoomFor(count: number): boolean {
    return this.#outcomes.length + count <= WINDOW;
  }

  answer(result: Promise<unknown>): void {
    const outcome: { text?: string } = {};
    this.#outcomes.push(outcome);
    const settle = (text: string): void => {
      outcome.text = text;
      this.#hasNews = true;
      this.#schedule();
    };
    void result.then(encodeResult).then(settle, (error) => settle(encodeError(error)));
  }

  allow(frames: number): void {
    this.#room = Math.min(FRAMES_UNDER_WAY, this.#room + frames);
    this.#schedule();
  }

  /** Sends what is left, once the calls that have run have their outcomes, and says goodbye. */
  async finish(): Promise<void> {
    await settledOutcomes();
    this.#room = this.#writer.role.type === 'loading' ? 0 : Infinity;
    this.#flush();
    this.end({ type: 'bye', session: this.id });
  }

  end(last?: Frame): void {
    if (last && !this.#hasEnded) post(this.#port, last);
    this.#hasEnded = true;
  }

  #schedule(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    void settledOutcomes().then(() => {
      this.#isDue = false;
      this.#flush();
    });
  }

  #flush(): void {
    try {
      while ((this.#hasNews || this.#snapshot) && this.#room > 0 && !this.#hasEnded) {
        this.#room--;
        post(this.#port, this.#nextFrame());
      }
    } catch (error) {
      // Only an item that was altered after its write can fail to be encoded.
      this.end({ type: 'refused', session: this.id, problem: String(error) });
    }
  }

  #nextFrame(): Frame {
    const events = this.#snapshot ? [] : this.#takeNews();
    for (let length = 0; this.#snapshot && length < FRAME_LENGTH; ) {
      const { value } = this.#snapshot.next();
      if (value === undefined) this.#snapshot = undefined;
      else events.push(value);
      length += value?.length ?? 0;
    }
    const isPartial = this.#snapshot !== undefined;
    const outcomes = isPartial ? [] : this.#shown.splice(0);
    this.#answered += outcomes.length;
    return {
      type: 'events',
      session: this.id,
      events: `[${events.join()}]`,
      isPartial,
      last: this.#answered,
      outcomes,
    };
  }

  /** All that has happened so far: as events, or as the start of a snapshot. */
  #takeNews(): string[] {
    const running = this.#outcomes.findIndex(({ text }) => text === undefined);
    const settled = this.#outcomes.splice(0, running < 0 ? Infinity : running);
    this.#shown = settled.map(({ text }) => text as string);
    this.#hasNews = false;
    const events = this.#backlog.take();
    if (events) return events;
    const image = capture(this.#writer);
    this.#snapshot = image.events();
    return [image.startEvent(1)];
  }
}

/** A commit is heard of a few microtasks before its outcome. Waiting for that spares a frame. */
async function settledOutcomes(): Promise<void> {
  for (let hop = 0; hop < 4; hop++) await undefined;
}
