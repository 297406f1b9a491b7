import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { WebSocketServer } from 'ws';
import { bytesInUse } from '../harness/heap.js';
import type { Contender } from './contender.js';

/** The nanoseconds of CPU time that this process has used, in all its threads and in the kernel. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}

/** A contender's server on loopback, and what its process uses. */
export class Host {
  readonly #contender: Contender;
  readonly #server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  #release: (() => Promise<unknown>) | undefined;

  constructor(contender: Contender) {
    this.#contender = contender;
  }

  /** Returns the URL to connect to. */
  async start(): Promise<string> {
    if (!this.#server.address()) await once(this.#server, 'listening');
    this.#release = await this.#contender.serve(this.#server);
    return `ws://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  cpuTime(): number {
    return cpuTime();
  }

  memory(): { heap: number; rss: number } {
    return { heap: bytesInUse(), rss: process.memoryUsage.rss() };
  }

  async close(): Promise<void> {
    for (const socket of this.#server.clients) socket.terminate();
    this.#server.close();
    await this.#release?.();
  }
}
