/**
 * Sends one client the journal from its position on, or a snapshot if the journal does not have
 * that.
 *
 * It is only a cursor into the journal, which all clients share. While the socket is congested
 * nothing is prepared for it, so a slow client costs no more memory than a fast one. A receipt
 * travels only after every event before it, so the client shows a result before its write resolves.
 */
import { type Journal, type JournalEntry, logIdOf } from '../../sync/journal.js';
import type { StoredState } from '../../sync/stored-state.js';
import { nextTask } from '../../util/tasks.js';
import { FRAME_LENGTH, snapshotParts } from '../links/snapshot.js';
import type { ClientCalls } from './calls.js';
import type { FrameSocket } from './frame-socket.js';
import { encodeFrame, type OutgoingEvents } from './frames.js';
import type { SocketHost } from './host.js';

type Frames = Generator<OutgoingEvents, undefined>;

const NO_OUTCOMES: readonly string[] = [];

/** Returns the journal index of a client's position, or `undefined` if it cannot resume there. */
export function resumeIndex(journal: Journal, position: string, scope: string): number | undefined {
  const [own = '', ownScope = ''] = position.split('/');
  return ownScope === scope ? journal.indexOf(own) : undefined;
}

export class SocketSession {
  readonly #socket: FrameSocket;
  readonly #host: SocketHost;
  readonly #calls: ClientCalls;
  /** The index of the last journal entry that the client has been sent, if any. */
  #index: number | undefined;
  /**
   * The log id in the last frame, unless that was partial. A new id is sent even with no events.
   */
  #logId: string | undefined;
  /** The rest of the frames that lead up to the next receipt. */
  #frames: Frames | undefined;
  #isFirst = true;
  #cancelCapture: (() => void) | undefined;
  /** Set while it waits for a snapshot or for the next task. Either ends by calling `flush`. */
  #isWaiting = false;

  constructor(
    socket: FrameSocket,
    host: SocketHost,
    calls: ClientCalls,
    index: number | undefined,
  ) {
    this.#socket = socket;
    this.#host = host;
    this.#calls = calls;
    this.#index = index;
  }

  get hasSent(): boolean {
    return !this.#isFirst;
  }

  stop(): void {
    this.#cancelCapture?.();
  }

  /** Sends what is new, as far as the socket has room. */
  flush(): void {
    const socket = this.#socket;
    try {
      while (!this.#isWaiting && !socket.isCongested && !socket.hasEnded) {
        if (!this.#frames) this.#prepareFrames();
        if (!this.#frames || this.#isWaiting) return;
        const frame = this.#frames.next().value;
        if (frame) socket.send(encodeFrame(frame));
        if (frame?.isPartial) this.#pause();
        else this.#frames = undefined;
      }
    } catch (error) {
      // Encoding can fail only for an item that was mutated after its write.
      console.error('tidelog: a store cannot be sent to its client.', error);
      socket.refuse('the server cannot encode its state');
    }
  }

  /** Yields between the frames of a long transfer, so that other clients are served too. */
  #pause(): void {
    this.#isWaiting = true;
    void nextTask().then(() => this.#proceed());
  }

  #proceed(): void {
    this.#isWaiting = false;
    this.flush();
  }

  #prepareFrames(): void {
    const { journal } = this.#host;
    const calls = this.#calls;
    const index = this.#index;
    if (index !== undefined && journal.at(index)) {
      const hasNews = index < journal.index || calls.last > calls.reported || this.#isFirst;
      if (hasNews) this.#frames = this.#entries(index, journal.index, calls.last);
      return;
    }
    this.#isWaiting = true;
    this.#cancelCapture = this.#host.capture((state) => {
      this.#index = journal.index;
      this.#frames = this.#snapshot(state, journal.at(journal.index) as JournalEntry, calls.last);
      void Promise.resolve().then(() => this.#proceed());
    });
  }

  *#snapshot(state: StoredState, entry: JournalEntry, last: number): Frames {
    for (const { text, isLast } of snapshotParts(this.#calls.gate.filterState(state))) {
      yield isLast ? this.#frame(text, entry, last) : this.#frame(text);
    }
  }

  /**
   * Yields the frames for the entries after `start`, up to `end`. It stops early if the journal
   * drops an entry before that is sent, and a snapshot then follows.
   */
  *#entries(start: number, end: number, last: number): Frames {
    const { journal } = this.#host;
    const { gate, reported } = this.#calls;
    let index = start;
    while (journal.at(index)) {
      const texts: string[] = [];
      for (let length = 0; index < end; index++) {
        const entry = journal.at(index + 1) as JournalEntry;
        // A long entry has a frame of its own, so that its text is not copied for each client.
        if (length > 0 && length + entry.text.length > FRAME_LENGTH) break;
        const text = gate.filterEvents(entry.text, entry);
        if (text) texts.push(text);
        length += entry.text.length;
      }
      this.#index = index;
      const entry = journal.at(index) as JournalEntry;
      if (index < end) yield this.#frame(texts.join(), entry);
      else {
        // An entry may have nothing for this client, as when another client's call was refused.
        const isNews = texts.length > 0 || last > reported || this.#logId !== journal.logId;
        if (isNews) yield this.#frame(texts.join(), entry, last);
        return;
      }
    }
  }

  /**
   * Without `last` the frame is partial. Without `entry` it is an unfinished part of a snapshot.
   */
  #frame(text: string, entry?: JournalEntry, last?: number): OutgoingEvents {
    const calls = this.#calls;
    const { scope, takesEdits } = calls.gate;
    const isFirst = this.#isFirst;
    this.#isFirst = false;
    this.#logId = last === undefined ? undefined : logIdOf(entry?.position ?? '');
    return {
      type: 'events',
      text,
      position: entry && (scope ? `${entry.position}/${scope}` : entry.position),
      isPartial: last === undefined,
      takesEdits: takesEdits && isFirst,
      last: last ?? 0,
      outcomes: last === undefined ? NO_OUTCOMES : calls.takeOutcomes(last),
    };
  }
}
