import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { WebSocketServer } from 'ws';
import { bytesInUse, cpuTime } from '../harness/trial.js';
import type { SocketLibrary } from './library.js';

/** A library's server on loopback. It reports the CPU time and memory of its process. */
export class Server {
  readonly #library: SocketLibrary;
  readonly #sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  #release: (() => Promise<unknown>) | undefined;

  constructor(library: SocketLibrary) {
    this.#library = library;
  }

  /** Returns the URL to connect to. */
  async start(): Promise<string> {
    if (!this.#sockets.address()) await once(this.#sockets, 'listening');
    this.#release = await this.#library.serve(this.#sockets);
    return `ws://127.0.0.1:${(this.#sockets.address() as AddressInfo).port}`;
  }

  cpuTime(): number {
    return cpuTime();
  }

  memory(): { heap: number; rss: number } {
    return { heap: bytesInUse(), rss: process.memoryUsage.rss() };
  }

  async close(): Promise<void> {
    for (const socket of this.#sockets.clients) socket.terminate();
    this.#sockets.close();
    await this.#release?.();
  }
}
