/**
 * All the clients of one server, and the work that they do. They share a thread, so that one clock
 * times a write from the client that makes it to the last that shows it.
 */
import assert from 'node:assert';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { cpuTime, NS_PER_MS, now } from '../harness/trial.js';
import { median } from '../report/figures.js';
import { type Item, Model, verifyCount, verifyItems } from '../workloads/model.js';
import type { Client, SocketLibrary } from './library.js';

const TIMEOUT_MS = 20_000;
const WARM_UP = { writes: 6000, duration: 6000 };
/** Long enough for the acknowledgements of one write to end before the next begins. */
const PAUSE_MS = 10;

/** Each TCP connection of this process, in the order in which they opened. */
const connections: Socket[] = [];
let framesReceived = 0;

class CountedSocket extends WebSocket {
  constructor(url: string, protocols?: string[]) {
    super(url, protocols);
    this.once('upgrade', (response) => connections.push(response.socket));
    this.on('message', () => framesReceived++);
  }
}

/** A write that some clients do not show yet. */
interface Delivery {
  readonly score: number;
  readonly shownBy: Set<number>;
  /** Called as each further client shows it. */
  onShown(): void;
}

/**
 * Nanoseconds from a write until a second client shows it, until all do, and until it is confirmed.
 */
interface Delays {
  readonly first: number;
  readonly all: number;
  readonly confirmed: number | undefined;
}

function bytesOn(connection: Socket | undefined): number {
  assert(connection, 'the client has no connection');
  return connection.bytesRead + connection.bytesWritten;
}

async function until(what: string, isDone: () => boolean): Promise<void> {
  const deadline = performance.now() + TIMEOUT_MS;
  while (!isDone()) {
    assert(performance.now() < deadline, `${what} took over ${TIMEOUT_MS} ms`);
    await sleep(1);
  }
}

export class Clients {
  readonly #library: SocketLibrary;
  readonly #clients: Client[] = [];
  readonly #deliveries = new Map<string, Delivery>();
  readonly #firstConnection = connections.length;
  #model = new Model(0);
  #url = '';
  #writes = 0;
  #resumes = 0;

  constructor(library: SocketLibrary) {
    this.#library = library;
  }

  /** Connects the first client, which fills the collection with `size` items. */
  async start(url: string, size: number): Promise<void> {
    this.#url = url;
    await this.add(1);
    this.#model = new Model(size);
    this.#client(0).load(this.#model.items());
    await this.#client(0).flush?.();
  }

  /** Connects more clients, one at a time, and waits for each to load all the items. */
  async add(count: number): Promise<void> {
    for (let added = 0; added < count; added++) {
      const index = this.#clients.length;
      const client = await this.#library.connect({
        url: this.#url,
        Socket: CountedSocket as typeof WebSocket,
        onChange: (id, score) => {
          const delivery = this.#deliveries.get(id);
          if (!delivery || delivery.score !== score) return;
          delivery.shownBy.add(index);
          delivery.onShown();
        },
      });
      this.#clients.push(client);
      await until('loading a client', () => client.size() === this.#model.size);
    }
  }

  /** Makes writes one after another, until the compiler has settled on both sides or time is up. */
  async warmUp(): Promise<void> {
    const deadline = performance.now() + WARM_UP.duration;
    for (let made = 0; made < WARM_UP.writes && performance.now() < deadline; made++) {
      await nextTurn();
      await this.#write(0, true);
    }
  }

  /**
   * For `duration` milliseconds, each of the first `writers` clients writes again as soon as all
   * show its last write. The time includes the wait for the writes that are still under way then.
   */
  async writeContinuously(
    writers: number,
    duration: number,
  ): Promise<{ writes: number; time: number; cpu: number; frames: number }> {
    const [writes, start, cpu, frames] = [this.#writes, now(), cpuTime(), framesReceived];
    const keepWriting = async (index: number): Promise<void> => {
      do {
        // An application writes from its own events, and not inside a library's notification.
        await nextTurn();
        await this.#write(index);
      } while (now() - start < duration * NS_PER_MS);
    };
    await Promise.all(Array.from({ length: writers }, (_, index) => keepWriting(index)));
    return {
      writes: this.#writes - writes,
      time: now() - start,
      cpu: cpuTime() - cpu,
      frames: framesReceived - frames,
    };
  }

  /**
   * Makes `count` writes with nothing else under way, and returns their median delays. The last
   * client only listens, and `bytes` is its traffic in both directions for each write.
   */
  async writeSingly(
    writers: number,
    count: number,
  ): Promise<Delays & { bytes: number; frames: number }> {
    await sleep(PAUSE_MS);
    const [bytes, frames] = [bytesOn(connections.at(-1)), framesReceived];
    const all: Delays[] = [];
    for (let made = 0; made < count; made++) {
      all.push(await this.#write(made % writers, true));
      await sleep(PAUSE_MS);
    }
    const confirmations = all.flatMap(({ confirmed }) => confirmed ?? []);
    return {
      first: median(all.map((delays) => delays.first)),
      all: median(all.map((delays) => delays.all)),
      confirmed: confirmations.length > 0 ? median(confirmations) : undefined,
      bytes: (bytesOn(connections.at(-1)) - bytes) / count,
      frames: framesReceived - frames,
    };
  }

  /** The last client misses `count` commits. Returns all the traffic of its next connection. */
  async resume(count: number): Promise<number> {
    const [writer, absent] = [this.#client(0), this.#client(-1)];
    const reconnect = await absent.disconnect();
    const missed = Array.from({ length: count }, () => this.#nextItem());
    for (const item of missed) {
      writer.set(item);
      await writer.flush?.();
      await sleep(PAUSE_MS);
    }
    const shown = (): number =>
      missed.filter(({ id, score }) => absent.get(id)?.score === score).length;
    verifyCount('writes that reached the absent client', shown(), 0);
    this.#resumes++;
    await reconnect();
    await until('resuming', () => shown() === count);
    // The libraries that sync in both directions may still be at it.
    await sleep(10 * PAUSE_MS);
    return bytesOn(connections.at(-1));
  }

  /** Throws unless every client has exactly the model's items, and no connection broke. */
  async verify(): Promise<void> {
    const expected = this.#model.items();
    for (const client of this.#clients) {
      await client.flush?.();
      verifyCount('items', client.size(), expected.length);
      verifyItems(
        expected.map(({ id }) => client.get(id)),
        expected,
      );
    }
    const opened = connections.length - this.#firstConnection;
    verifyCount('connections', opened, this.#clients.length + this.#resumes);
  }

  async close(): Promise<void> {
    await Promise.all(this.#clients.map((client) => client.close()));
  }

  #client(index: number): Client {
    return this.#clients.at(index) as Client;
  }

  #nextItem(): Item {
    return this.#model.change(this.#writes++ % this.#model.size);
  }

  /** Resolves once every client has shown this exact write, so that a library cannot skip one. */
  async #write(index: number, shouldConfirm = false): Promise<Delays> {
    const item = this.#nextItem();
    assert(!this.#deliveries.has(item.id), 'two writes to one item are under way');
    const shownBy = new Set([index]);
    const start = now();
    let first: number | undefined;
    const delivered = new Promise<number>((resolve, reject) => {
      const fail = (): void => reject(new Error(`a write reached only ${shownBy.size} clients`));
      const timer = setTimeout(fail, TIMEOUT_MS);
      const onShown = (): void => {
        if (shownBy.size > 1) first ??= now() - start;
        if (shownBy.size < this.#clients.length) return;
        clearTimeout(timer);
        this.#deliveries.delete(item.id);
        resolve(now() - start);
      };
      this.#deliveries.set(item.id, { score: item.score, shownBy, onShown });
    });
    const writer = this.#client(index);
    writer.set(item);
    const answer = shouldConfirm ? writer.flush?.().then(() => now() - start) : undefined;
    const [all, confirmed] = await Promise.all([delivered, answer]);
    return { first: first ?? all, all, confirmed };
  }
}
