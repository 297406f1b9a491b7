/**
 * A connection to Redis that a peer owns, with timeouts. The client itself would wait for a reply
 * for ever. So a connection that goes silent is closed, as is one that breaks, and the next request
 * opens another. No request is sent twice.
 */
import { type Commands, duplicate, type RedisClient } from './client.js';

const CONNECT_MS = 3000;
/**
 * Extra time before a request times out. After the process has been busy or suspended, timers fire
 * before the replies that have already arrived are read.
 */
const GRACE_MS = 100;

/** A request had no reply in time, on a connection that had been opened. */
export class ReplyTimeout extends Error {}

interface Request {
  readonly timeout: number;
  readonly reject: (error: unknown) => void;
}

export class RedisConnection {
  readonly #original: RedisClient;
  readonly #onLost: (error: unknown) => void;
  /** Oldest first, which is the order of the replies. */
  readonly #requests = new Set<Request>();
  #client: OwnClient | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isClosed = false;

  /**
   * `onLost` is called when it breaks or cannot be opened, after its requests have been rejected.
   */
  constructor(original: RedisClient, onLost: (error: unknown) => void) {
    this.#original = original;
    this.#onLost = onLost;
  }

  /** The `timeout` starts once all earlier requests have their replies. */
  request<R>(timeout: number, send: (commands: Commands) => Promise<R>): Promise<R> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw closed();
      const client = this.#client ?? this.#open();
      const request = { timeout, reject };
      if (this.#requests.add(request).size === 1) this.#restartTimer();
      const finish = (): void => {
        if (this.#requests.delete(request)) this.#restartTimer();
      };
      client.commands.then(send).then(
        (reply) => {
          finish();
          resolve(reply);
        },
        (error: unknown) => {
          finish();
          reject(error);
          // After a failover, a new connection to the same address may reach the new primary.
          if (!client.isUsable || String(error).includes('READONLY')) this.#lose(client, error);
        },
      );
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#drop(closed());
  }

  #open(): OwnClient {
    const client: OwnClient = new OwnClient(duplicate(this.#original), {
      onConnected: () => client === this.#client && this.#restartTimer(),
      onBroken: (error) => this.#lose(client, error),
    });
    this.#client = client;
    return client;
  }

  #restartTimer(): void {
    clearTimeout(this.#timer);
    const client = this.#client;
    const [oldest] = this.#requests;
    if (!client || !oldest) return;
    const { isConnected } = client;
    const timeout = isConnected ? oldest.timeout : CONNECT_MS;
    const expire = (): void => {
      const message = `Redis did not answer within ${Math.round(timeout / 1000)} s`;
      const error = isConnected ? new ReplyTimeout(message) : new Error(message);
      this.#lose(client, (!isConnected && client.lastError) || error);
    };
    this.#timer = setTimeout(() => {
      this.#timer = setTimeout(expire, GRACE_MS);
    }, timeout);
  }

  #lose(client: OwnClient, error: unknown): void {
    if (client !== this.#client) return;
    this.#drop(error);
    this.#onLost(error);
  }

  #drop(error: unknown): void {
    clearTimeout(this.#timer);
    for (const { reject } of this.#requests) reject(error);
    this.#requests.clear();
    this.#client?.destroy();
    this.#client = undefined;
  }
}

interface OwnClientListener {
  onConnected(): void;
  onBroken(error: unknown): void;
}

/** A duplicate of the application's client, from its first connection to its first break. */
class OwnClient {
  readonly commands: Promise<Commands>;
  isConnected = false;
  lastError: unknown;
  readonly #client: RedisClient;
  #isOpeningSocket = true;
  #isDestroyed = false;

  constructor(client: RedisClient, listener: OwnClientListener) {
    this.#client = client;
    client.on('connect', () => this.#afterSocket());
    client.on('error', (error) => {
      this.lastError = error;
      this.#afterSocket();
    });
    client.on('reconnecting', () => {
      this.#isOpeningSocket = true;
      listener.onBroken(this.lastError ?? new Error('The connection to Redis was lost'));
    });
    this.commands = client
      .connect()
      .finally(() => this.#afterSocket())
      .then(() => {
        this.isConnected = true;
        listener.onConnected();
        return client.withTypeMapping({});
      });
  }

  get isUsable(): boolean {
    return this.isConnected && this.#client.isOpen;
  }

  /**
   * Version 5 of the client leaks a socket that is destroyed while it opens, so this waits for
   * that.
   */
  destroy(): void {
    this.#isDestroyed = true;
    try {
      if (!this.#isOpeningSocket) this.#client.destroy();
    } catch {
      // Older versions throw if the client has closed already.
    }
  }

  #afterSocket(): void {
    this.#isOpeningSocket = false;
    if (this.#isDestroyed) this.destroy();
  }
}

function closed(): Error {
  return new Error('The peer has closed its connection to Redis');
}
