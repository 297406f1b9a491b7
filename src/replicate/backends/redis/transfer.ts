/**
 * Runs a peer's scripts on one connection, and moves large arguments and loads in chunks that each
 * take well under a lease. A renewal of the lease therefore waits for one chunk at most, however
 * the bandwidth is shared, and a connection that is slow can be told from one that is dead.
 */
import { randomId } from '../../../util/random-id.js';
import { type RedisConnection, ReplyTimeout } from './connection.js';
import {
  type Args,
  DISCARD_UPLOAD,
  isForbidden,
  type Keys,
  LOAD,
  LOAD_PAGE,
  type LoadReply,
  type PageReply,
  run,
  siblingKey,
  TAKE_UPLOAD,
  UPLOAD,
} from './scripts.js';

const SMALLEST_CHUNK = 16 * 1024;
const FIRST_CHUNK = 128 * 1024;
const LARGEST_CHUNK = 512 * 1024;
const QUICK_MS = 400;
const SLOW_MS = 1000;
/** The first timeout for a transfer that cannot be made in chunks. */
const UNCHUNKED_TIMEOUT_MS = 15_000;
/** The first this many characters of a record include its checksum and its serial. */
const HEAD_LENGTH = 50;

/** The length of a chunk in one direction, which follows the speed of the link. */
class ChunkLength {
  value = FIRST_CHUNK;

  /** Times a request, whose reply or arguments have the length that `lengthOf` returns. */
  async measure<R>(request: Promise<R>, lengthOf: (reply: R) => number): Promise<R> {
    const start = performance.now();
    try {
      const reply = await request;
      const elapsed = performance.now() - start;
      if (lengthOf(reply) < this.value / 2) return reply;
      if (elapsed < QUICK_MS) this.value = Math.min(this.value * 2, LARGEST_CHUNK);
      if (elapsed > SLOW_MS) this.value = Math.max(this.value / 2, SMALLEST_CHUNK);
      return reply;
    } catch (error) {
      if (error instanceof ReplyTimeout) this.value = Math.max(this.value / 4, SMALLEST_CHUNK);
      throw error;
    }
  }
}

export class Transfer {
  readonly #connection: RedisConnection;
  readonly #keys: Keys;
  readonly #timeout: () => number;
  readonly #up = new ChunkLength();
  readonly #down = new ChunkLength();
  #unchunkedTimeout = UNCHUNKED_TIMEOUT_MS;
  #lastRecord = '';

  constructor(connection: RedisConnection, keys: Keys, timeout: () => number) {
    this.#connection = connection;
    this.#keys = keys;
    this.#timeout = timeout;
  }

  /** Arguments up to this many characters take one round trip. */
  get chunkLength(): number {
    return this.#up.value;
  }

  /**
   * Keeps the newest record that the peer has. Each load starts with that one, to check the
   * history, and a waiting send causes a load every two seconds, so a large one must not be fetched
   * each time.
   */
  remember(records: readonly string[]): void {
    this.#lastRecord = records.at(-1) ?? this.#lastRecord;
  }

  /** Large arguments are first collected in a key of their own. The script still runs only once. */
  async run<R>(script: string, args: Args): Promise<R> {
    if (lengthOf(args) <= this.chunkLength) return this.#send(script, args);
    const upload = siblingKey(this.#keys, `upload:${randomId()}`);
    try {
      let count = 0;
      for (const parts of chunksOf(args, this.#up)) {
        await this.#send(UPLOAD, parts, upload);
        count += parts.length;
      }
      return await this.#request(TAKE_UPLOAD + script, [count], upload);
    } catch (error) {
      // The upload would expire, but until then it might take the memory that smaller writes need.
      this.#request(DISCARD_UPLOAD, [], upload).catch(() => undefined);
      // An ACL may allow the store's four keys and their commands, and nothing else.
      if (isForbidden(error)) return this.#requestUnchunked(script, args);
      throw error;
    }
  }

  async load(after: number): Promise<LoadReply> {
    // A checkpoint may remove records between two pages. That could happen at every attempt, so the
    // fallback loads everything in one request.
    const reply =
      (await this.#loadPages(after)) ?? (await this.#requestUnchunked<LoadReply>(LOAD, [after]));
    if (reply.length > 2) this.#lastRecord = reply.at(-1) as string;
    return reply;
  }

  async #loadPages(after: number): Promise<LoadReply | undefined> {
    const known = this.#lastRecord.length > SMALLEST_CHUNK ? this.#lastRecord : '';
    let loaded: LoadReply | undefined;
    let position: number[] = [];
    let isCut = false;
    for (;;) {
      const args = [after, this.#down.value, known.slice(0, HEAD_LENGTH), ...position];
      const request = this.#request<PageReply | null>(LOAD_PAGE, args);
      const page = await this.#down.measure(request, (reply) => lengthOf(reply ?? []));
      if (!page) return undefined;
      const [last, logId, serial, offset, ...parts] = page;
      loaded ??= [last, logId];
      if (logId !== loaded[1]) return undefined;
      if (isCut) parts[0] = `${loaded.pop()}${parts[0]}`;
      for (const part of parts) loaded.push(part === 0 ? known : part);
      if (serial > last) return loaded;
      position = [last, serial, offset];
      isCut = offset > 0;
    }
  }

  #send<R>(script: string, args: Args, upload?: string): Promise<R> {
    const length = lengthOf(args);
    const request = this.#request<R>(script, args, upload);
    return length < SMALLEST_CHUNK / 2 ? request : this.#up.measure(request, () => length);
  }

  /**
   * Runs a script in one request. Its progress cannot be seen, so each timeout doubles the next.
   */
  async #requestUnchunked<R>(script: string, args: Args): Promise<R> {
    try {
      return await this.#request(script, args, undefined, this.#unchunkedTimeout);
    } catch (error) {
      if (error instanceof ReplyTimeout) this.#unchunkedTimeout *= 2;
      throw error;
    }
  }

  #request<R>(script: string, args: Args, upload?: string, timeout = this.#timeout()): Promise<R> {
    return this.#connection.request(timeout, (commands) =>
      run<R>(commands, script, this.#keys, args, upload),
    );
  }
}

function lengthOf(values: Args): number {
  return values.reduce<number>((sum, value) => sum + String(value).length, 0);
}

/** Cuts arguments into the parts that `UPLOAD` takes, and groups those into chunks. */
function* chunksOf(args: Args, length: ChunkLength): Generator<string[]> {
  let parts: string[] = [];
  let room = length.value;
  for (const text of args.map(String)) {
    let start = 0;
    do {
      let end = Math.min(text.length, start + room);
      // Half of a surrogate pair cannot be encoded.
      if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
      parts.push((start === 0 ? '=' : '+') + text.slice(start, end));
      room -= end - start;
      start = end;
      if (room <= 0) {
        yield parts;
        parts = [];
        room = length.value;
      }
    } while (start < text.length);
  }
  if (parts.length > 0) yield parts;
}
