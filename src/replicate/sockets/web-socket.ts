import { invalidArgument, TidelogError } from '../../util/errors.js';
import type { Socket } from './frame-socket.js';

const SUBJECT = 'webSocket';

/** A server that `connect` can reach, and reach again. */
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
 * A server for `connect`, which reconnects to it until the link is closed. It takes a URL, or a function
 * that makes a new WebSocket for each attempt.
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
