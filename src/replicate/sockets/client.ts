/**
 * A replica's side of a socket, with reconnection. The transport outlives each connection: it keeps
 * the replica's position in the log and its sender id, and presents both on the next one.
 *
 * Calls go out only once the store has caught up on the present connection. So the calls that are
 * made during an outage have never been transmitted, and it is certain that they have not run.
 */
import { totalLength } from '../../sync/records.js';
import { invalidArgument, TidelogError } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import type { CallBatch } from '../calls/batch.js';
import type { Client, EventsFrame, Transport } from '../links/transport.js';
import { FrameSocket, isSocket, type Socket } from './frame-socket.js';
import { ACKNOWLEDGED_LENGTH, decodeServerFrame, encodeFrame } from './frames.js';

const SUBJECT = 'webSocket';
const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 10_000;
/** How long the application's function may take to return a socket. */
const OPEN_TIMEOUT_MS = 20_000;
/**
 * A connection must last this long to reset the back-off. Otherwise a server that drops every
 * connection would be retried at full speed.
 */
const STABLE_MS = 1000;

/** The result of `webSocket`: a way to open a socket to the server, once for each attempt. */
export class WebSocketTarget {
  readonly #open: () => Socket | PromiseLike<Socket>;

  /** @internal */
  constructor(open: () => Socket | PromiseLike<Socket>) {
    this.#open = open;
  }

  /** @internal */
  async open(): Promise<Socket> {
    const open = this.#open;
    return open();
  }
}

/**
 * Describes a server for `connect`, which reconnects to it until the link is closed. It takes a
 * URL, or a function that makes a new WebSocket for each attempt.
 */
export function webSocket(
  server: string | URL | (() => Socket | PromiseLike<Socket>),
): WebSocketTarget {
  if (typeof server === 'function') return new WebSocketTarget(server);
  if (!(server instanceof URL) && (typeof server !== 'string' || server === '')) {
    throw invalidArgument(
      SUBJECT,
      'the server',
      'a URL, or a function that opens a socket',
      server,
    );
  }
  if (typeof WebSocket === 'function') return new WebSocketTarget(() => new WebSocket(server));
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${SUBJECT}: this platform has no WebSocket. Import one from the ws package, and pass ` +
      '() => new WebSocket(url).',
  );
}

export class SocketTransport implements Transport {
  readonly #target: WebSocketTarget | Socket;
  readonly #client: Client;
  #sender = randomId();
  /** These three are sent to the server. See `Hello` and `CallsFrame`. */
  #position = '';
  #receiptPosition = '';
  #lastStale = 0;
  #socket: FrameSocket | undefined;
  /** Whether the server has sent any frame on the present connection. */
  #hasHeard = false;
  /** When the present connection delivered its first receipt. */
  #liveSince: number | undefined;
  #takesEdits = false;
  #isInSnapshot = false;
  #unacknowledgedLength = 0;
  #failures = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isClosed = false;

  /**
   * Only a `WebSocketTarget` reconnects. With a plain socket, the link ends when the socket does.
   */
  constructor(target: WebSocketTarget | Socket, client: Client) {
    this.#target = target;
    this.#client = client;
  }

  open(): void {
    this.#client.outbox.pause();
    const target = this.#target;
    if (!(target instanceof WebSocketTarget)) return void this.#use(target);
    let isOver = false;
    const fail = (problem: string, cause?: unknown): void => {
      if (isOver) return;
      isOver = true;
      clearTimeout(this.#timer);
      this.#onLoss(problem, cause);
    };
    this.#timer = setTimeout(() => fail('no socket was opened in time'), OPEN_TIMEOUT_MS);
    target.open().then(
      (socket) => {
        if (!isSocket(socket)) {
          const error = invalidArgument(SUBJECT, "its function's result", 'a WebSocket', socket);
          return this.#client.close(error);
        }
        if (isOver || this.#isClosed) return discard(socket);
        clearTimeout(this.#timer);
        this.#use(socket);
      },
      (error) => fail('no socket could be opened', error),
    );
  }

  send(batch: CallBatch): void {
    this.#socket?.send(encodeFrame({ type: 'calls', lastStale: this.#lastStale, ...batch }));
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#socket?.close();
  }

  #use(socket: Socket): void {
    this.#hasHeard = false;
    this.#unacknowledgedLength = 0;
    this.#takesEdits = false;
    this.#socket = new FrameSocket(socket, {
      isServer: false,
      maxFrameLength: Infinity,
      onFrame: (text) => this.#receive(text),
      onEnd: (problem) => this.#onLoss(problem),
    });
    // If the socket is open already, the server's `ready` may have been missed.
    if (this.#socket.isOpen) this.#sendHello();
  }

  #receive(text: string): void {
    const frame = decodeServerFrame(text);
    const isLate = frame?.type === 'ready' && this.#hasHeard;
    this.#hasHeard = true;
    if (!frame || isLate) this.#socket?.refuse('the server sent a frame that cannot be read');
    else if (frame.type === 'ready') this.#sendHello();
    else if (frame.type === 'events') this.#follow(frame);
    else this.#startOver();
  }

  #sendHello(): void {
    const { answered: known, transmitted: sent } = this.#client.outbox;
    const place = { position: this.#position, receiptPosition: this.#receiptPosition };
    this.#socket?.send(encodeFrame({ type: 'hello', sender: this.#sender, known, sent, ...place }));
  }

  /** The position can advance before the frame is applied, since a reconnection waits for that. */
  #follow(frame: EventsFrame): void {
    const client = this.#client;
    const socket = this.#socket;
    // Only the first frame of a connection carries this flag.
    this.#takesEdits ||= frame.takesEdits === true;
    this.#position = frame.position ?? this.#position;
    client.follow({ ...frame, takesEdits: this.#takesEdits });
    this.#isInSnapshot ||= frame.events.startsWith('[["start"');
    if (frame.isPartial) return;
    if (this.#isInSnapshot) client.afterFrames(() => this.#markStale());
    this.#isInSnapshot = false;
    this.#acknowledge(frame, socket);
    this.#receiptPosition = this.#position;
    if (this.#liveSince !== undefined || socket?.hasEnded) return;
    this.#liveSince = Date.now();
    client.afterFrames(() => socket?.hasEnded || client.resume());
  }

  /**
   * Marks the calls so far as older than the latest snapshot. That snapshot may come from another
   * history, in which the version that an edit is based on means something else.
   */
  #markStale(): void {
    this.#lastStale = this.#client.outbox.last;
  }

  /** Acknowledges long outcomes, since the server stops running calls while it has to keep many. */
  #acknowledge({ last: known, outcomes }: EventsFrame, socket: FrameSocket | undefined): void {
    this.#unacknowledgedLength += totalLength(outcomes);
    if (this.#unacknowledgedLength < ACKNOWLEDGED_LENGTH) return;
    this.#unacknowledgedLength = 0;
    this.#client.afterFrames(() => socket?.send(encodeFrame({ type: 'received', known })));
  }

  /**
   * The server has forgotten this sender. Fails the calls that may have run, and takes a new id.
   */
  #startOver(): void {
    this.#sender = randomId();
    this.#lastStale = Math.max(0, this.#lastStale - this.#client.outbox.transmitted);
    this.#client.outbox.failTransmitted(forgotten());
    this.#socket?.close();
  }

  #onLoss(problem: string, cause?: unknown): void {
    if (this.#isClosed) return;
    const client = this.#client;
    if (Date.now() - (this.#liveSince ?? Infinity) >= STABLE_MS) this.#failures = 0;
    this.#socket = undefined;
    this.#liveSince = undefined;
    client.outbox.pause();
    client.afterFrames(() => {
      const isFinal = client.isLoading || !(this.#target instanceof WebSocketTarget);
      const error = new TidelogError(
        'CLOSED',
        `connect: there is no connection to the server (${problem}). ` +
          (isFinal ? 'Connect again.' : 'It is being tried again.'),
        cause === undefined ? {} : { cause },
      );
      if (isFinal) return client.close(error);
      // The jitter keeps the clients of a server that restarts from all coming back at once.
      const longest = Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS);
      this.#timer = setTimeout(() => this.open(), longest * (0.5 + Math.random() / 2));
      client.interrupt(error);
    });
  }
}

/** Closes a socket that is no longer wanted. A `FrameSocket` can do that in any state. */
function discard(socket: Socket): void {
  const ignore = (): void => undefined;
  new FrameSocket(socket, {
    isServer: false,
    maxFrameLength: 0,
    onFrame: ignore,
    onEnd: ignore,
  }).close();
}

function forgotten(): TidelogError {
  return new TidelogError(
    'VERSION_GONE',
    'Store: the connection broke before the answer came, and the server cannot tell whether the ' +
      'write ran. It is not sent again. Check the state, and repeat it if need be.',
  );
}
