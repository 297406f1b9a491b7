/** What a library must provide to take part in `npm run bench:sockets`. */
import type { WebSocket, WebSocketServer } from 'ws';
import type { Item } from '../workloads/model.js';

/** One replica of a keyed collection, with a connection of its own. */
export interface Client {
  /** Writes all the items in one transaction. */
  load(items: readonly Item[]): void;
  set(item: Item): void;
  get(id: string): Item | undefined;
  size(): number;
  /** Resolves once the server has confirmed the writes so far, if the library can tell. */
  flush?(): Promise<unknown>;
  /** Drops the connection, and returns a function that lets the client connect again. */
  disconnect(): Promise<() => unknown>;
  close(): unknown;
}

export interface ClientOptions {
  readonly url: string;
  /** Every connection must be of this class, which counts its traffic. */
  readonly Socket: typeof WebSocket;
  /** Must be called with the score of each item that changes in this replica. */
  onChange(id: string, score: number | undefined): void;
}

/**
 * A library's server and client. The harness makes the sockets, so that all have the same settings.
 */
export interface SocketLibrary {
  /** May return a function that releases what the server holds. */
  serve(server: WebSocketServer): Promise<(() => Promise<unknown>) | undefined>;
  connect(options: ClientOptions): Promise<Client>;
}
