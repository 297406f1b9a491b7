/**
 * Carries frames of any length over a WebSocket, and notices when the other side has gone.
 *
 * A long frame travels in pieces. So a server can set a small `maxPayload`, a slow reader holds up
 * only a few pieces, and each side hears from the other while a large frame is on a slow link.
 *
 * The heartbeat is made of ordinary messages, since a page cannot see the protocol's own pings.
 * Only the server sends on a timer, and the client answers, since a browser slows the timers of a
 * hidden tab.
 */
import { Fifo } from '../../tree/mutable/fifo.js';
import { backgroundTimeout } from '../../util/tasks.js';
import type { FrameText } from './frames.js';

/** The platform's `WebSocket`, or one of the `ws` package. */
export interface Socket {
  readonly readyState: number;
  readonly bufferedAmount: number;
  send(text: string): void;
  close(code?: number, reason?: string): void;
}

interface SocketEvent {
  readonly data?: unknown;
  readonly code?: number;
  readonly reason?: string;
  readonly message?: string;
}

/** The optional members are those of `ws`. */
interface AnySocket extends Socket {
  addEventListener(type: string, listener: (event: SocketEvent) => void): void;
  on?(type: string, listener: () => void): void;
  pause?(): void;
  terminate?(): void;
}

export interface SocketOwner {
  readonly isServer: boolean;
  /** In characters. */
  readonly maxFrameLength: number;
  onFrame(text: string): void;
  /** Called when the socket stops being congested. */
  onDrain?(): void;
  /** Called at each heartbeat interval. */
  onBeat?(): void;
  /** Called exactly once, however the connection ends. */
  onEnd(problem: string): void;
}

/** In characters. In UTF-8 that is at most 196,608 bytes. */
export const MAX_MESSAGE_LENGTH = 65_536;
const BEAT_MS = 5000;
/**
 * The connection is dropped after this many beats without a message. Beats are counted instead of
 * time, so that a thread which was blocked or asleep does not drop a healthy connection.
 */
const SILENT_BEATS = 3;
/** The connection is dropped after this many beats in which no waiting message could be sent. */
const STALLED_BEATS = 12;
/** How many unrequested pings and pongs a client may send between two beats. */
const SPARE_MESSAGES = 20;
/** In bytes. Nothing more is handed to the socket while it holds this much. */
const HIGH_WATER = 256 * 1024;
/** A socket has no event for a drained buffer, so it is polled at growing intervals. */
const FIRST_POLL_MS = 2;
const LONGEST_POLL_MS = 100;
const CLOSE_TIMEOUT_MS = 1000;

const OPEN = 1;
const NORMAL = 1000;
const POLICY_VIOLATION = 1008;
const PING = '?';
const PONG = '!';
/**
 * A piece begins with `MORE` if others follow, and otherwise with `LAST`. A whole frame has `{`.
 */
const MORE = '+';
const LAST = '.';

export function isSocket(value: unknown): value is Socket {
  const { send, close, addEventListener } = Object(value) as AnySocket;
  return [send, close, addEventListener].every((method) => typeof method === 'function');
}

export class FrameSocket {
  hasEnded = false;
  readonly #socket: AnySocket;
  readonly #owner: SocketOwner;
  readonly #beats: ReturnType<typeof setInterval>;
  /** The messages of the frames that the socket has not been given yet. */
  #outgoing: Fifo<Iterator<string, undefined>> | undefined;
  #cancelPoll: (() => void) | undefined;
  #incoming = '';
  #lastSendTime = Date.now();
  #silentBeats = 0;
  #stalledBeats = 0;
  #spareMessages = SPARE_MESSAGES;
  #onHeard: (() => void) | undefined;

  constructor(plain: Socket, owner: SocketOwner) {
    const socket = plain as AnySocket;
    this.#socket = socket;
    this.#owner = owner;
    this.#beats = setInterval(() => this.#beat(), BEAT_MS);
    (this.#beats as { unref?(): void }).unref?.();
    // The listeners are never removed, since `ws` throws if an `error` event has no listener.
    socket.addEventListener('message', ({ data }) => this.hasEnded || this.#receive(data));
    socket.addEventListener('error', ({ message }) =>
      this.drop(message || 'the connection failed'),
    );
    socket.addEventListener('close', ({ code, reason }) =>
      this.drop(`the socket closed with code ${code}${reason ? `: ${reason}` : ''}`),
    );
    if (owner.isServer)
      for (const type of ['ping', 'pong']) socket.on?.(type, () => this.#countHeartbeat());
    if (socket.readyState > OPEN)
      void Promise.resolve().then(() => this.drop('the socket is closed'));
  }

  get isOpen(): boolean {
    return this.#socket.readyState === OPEN;
  }

  /**
   * Whether frames are queued here for lack of room. A sender that can wait should send no more.
   */
  get isCongested(): boolean {
    return this.#outgoing !== undefined;
  }

  send([head, body]: FrameText): void {
    if (this.hasEnded) return;
    const isShort = head.length + body.length <= MAX_MESSAGE_LENGTH;
    if (isShort && !this.#outgoing && this.#hasRoom) return void this.#write(head + body);
    this.#outgoing ??= new Fifo();
    this.#outgoing.push(isShort ? [head + body].values() : piecesOf(head, body));
    if (!this.#cancelPoll) this.#pump(FIRST_POLL_MS);
  }

  /** Sends a ping, and calls `onHeard` when the next message of any kind arrives. */
  probe(onHeard: () => void): void {
    this.#onHeard = onHeard;
    this.#ping();
  }

  /** Closes the connection normally, and tells the other side the reason. */
  close(reason = ''): void {
    this.#closeSocket(reason || 'it was closed', NORMAL, reason);
  }

  /** Ends a connection whose other side has broken the protocol, and reads no more of it. */
  refuse(problem: string): void {
    // Browsers do not let a client close with the code for a policy violation.
    this.#closeSocket(problem, this.#owner.isServer ? POLICY_VIOLATION : NORMAL, problem);
    this.#socket.pause?.();
  }

  /** Ends a connection that is dead, without waiting for the other side. */
  drop(problem: string): void {
    if (this.hasEnded) return;
    this.#end(problem);
    if (this.#socket.terminate) this.#socket.terminate();
    else this.#socket.close();
  }

  get #hasRoom(): boolean {
    return this.isOpen && this.#socket.bufferedAmount < HIGH_WATER;
  }

  #closeSocket(problem: string, code: number, reason: string): void {
    if (this.hasEnded) return;
    this.#end(problem);
    const socket = this.#socket;
    socket.close(code, reason);
    if (socket.terminate) backgroundTimeout(CLOSE_TIMEOUT_MS, () => socket.terminate?.());
  }

  #end(problem: string): void {
    this.hasEnded = true;
    clearInterval(this.#beats);
    this.#cancelPoll?.();
    this.#outgoing = undefined;
    this.#incoming = '';
    this.#owner.onEnd(problem);
  }

  #write(message: string): void {
    if (!this.#owner.isServer) this.#lastSendTime = Date.now();
    if (this.isOpen) this.#socket.send(message);
  }

  #pump(delay: number): void {
    const outgoing = this.#outgoing as Fifo<Iterator<string, undefined>>;
    let nextDelay = Math.min(delay * 2, LONGEST_POLL_MS);
    while (outgoing.length > 0 && this.#hasRoom) {
      const message = outgoing.at(0)?.next().value;
      if (message === undefined) outgoing.shift();
      else this.#write(message);
      this.#stalledBeats = 0;
      nextDelay = FIRST_POLL_MS;
    }
    if (outgoing.length === 0) this.#outgoing = undefined;
    else this.#cancelPoll = backgroundTimeout(nextDelay, () => this.#poll(nextDelay));
  }

  #poll(delay: number): void {
    this.#cancelPoll = undefined;
    this.#pump(delay);
    if (!this.#outgoing) this.#owner.onDrain?.();
  }

  #receive(data: unknown): void {
    if (typeof data !== 'string') return void this.refuse('a binary frame');
    if (data.length > MAX_MESSAGE_LENGTH) return void this.refuse('a frame that is too large');
    this.#silentBeats = 0;
    this.#onHeard?.();
    this.#onHeard = undefined;
    if (this.#owner.isServer) {
      if (data === PONG) return void this.#countHeartbeat();
    } else {
      // The server's ping may be queued behind a large frame, so the client also sends a pong when
      // any message arrives and it has been silent for a beat.
      if (data === PING || Math.abs(Date.now() - this.#lastSendTime) > BEAT_MS) this.#write(PONG);
      if (data === PING) return;
    }
    this.#assemble(data);
  }

  #assemble(message: string): void {
    const mark = message[0];
    const isPiece = mark === MORE || mark === LAST;
    // Only the last piece may be short. A stream of tiny pieces would keep a connection open, and
    // take more memory than their length.
    const isShort = mark === MORE && message.length < MAX_MESSAGE_LENGTH - 1;
    if (isShort || (!isPiece && this.#incoming)) return void this.refuse('a malformed frame');
    const text = isPiece ? this.#incoming + message.slice(1) : message;
    if (text.length > this.#owner.maxFrameLength)
      return void this.refuse('a frame that is too large');
    this.#incoming = mark === MORE ? text : '';
    if (mark !== MORE) this.#owner.onFrame(text);
  }

  #countHeartbeat(): void {
    if (--this.#spareMessages < 0) this.refuse('too many heartbeats');
  }

  #ping(): void {
    this.#spareMessages++;
    this.#write(PING);
  }

  #beat(): void {
    if (++this.#silentBeats > SILENT_BEATS) return void this.drop('the other side has gone silent');
    if (this.#outgoing && ++this.#stalledBeats > STALLED_BEATS) {
      return void this.drop('the other side has stopped reading');
    }
    this.#spareMessages = SPARE_MESSAGES;
    if (this.#owner.isServer) this.#ping();
    this.#owner.onBeat?.();
  }
}

function* piecesOf(head: string, body: string): Generator<string, undefined> {
  const length = head.length + body.length;
  const slice = (start: number, end: number): string =>
    head.slice(start, end) +
    body.slice(Math.max(0, start - head.length), Math.max(0, end - head.length));
  for (let start = 0; start < length; ) {
    let piece = slice(start, start + MAX_MESSAGE_LENGTH - 1);
    // UTF-8 cannot hold half of a surrogate pair.
    if (/[\ud800-\udbff]/.test(piece.slice(-1)) && start + piece.length < length) {
      piece = piece.slice(0, -1);
    }
    start += piece.length;
    yield (start < length ? MORE : LAST) + piece;
  }
}
