import type { WebSocket, WebSocketServer } from 'ws';
import type { Item } from '../work/model.js';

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

export interface ClientSetting {
  readonly url: string;
  /** Every connection must be of this class, which counts its traffic. */
  readonly Socket: typeof WebSocket;
  /** To be called with the score of each item that changes in this replica. */
  onChange(id: string, score: number | undefined): void;
}

/** A library's two ends. The harness makes the sockets, so that all have the same settings. */
export interface Contender {
  /** May return a function that releases what the server holds. */
  serve(server: WebSocketServer): Promise<(() => Promise<unknown>) | undefined>;
  connect(setting: ClientSetting): Promise<Client>;
}
