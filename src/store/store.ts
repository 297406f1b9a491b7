import type { Observable } from 'rxjs';
import { optional } from 'zod/mini';
import { synchronous } from './callback.js';
import { type Commit, type Meta, parseMeta } from './commit.js';
import { describe } from './describe.js';
import { TidelogError } from './errors.js';
import { Follower } from './follow.js';
import { type StoreOptions, toSettings } from './options.js';
import { field, type Parser, parser } from './shape.js';
import { Writer } from './writer.js';

/** A collection's message, with the name of that collection. */
export interface StoreMessage {
  readonly collection: string;
  readonly type: string;
  readonly [field: string]: unknown;
}

/** A group of collections that share one version number, one mailbox and one log. */
export interface Store {
  /** 0, then one more for each commit. */
  readonly version: number;
  /** Each commit made after subscribing. */
  readonly commits$: Observable<Commit>;
  /** Runs `work` all or nothing, as one commit, and gives its result. Nested, it is a savepoint. */
  transact<Result>(work: () => Result, meta?: Meta): Result;
  /** Queues the messages as one transaction, and resolves with their results. */
  send(messages: readonly StoreMessage[], meta?: Meta): Promise<unknown[]>;
  /** Queues the message, and resolves with what the method of that name would return. */
  send(message: StoreMessage, meta?: Meta): Promise<unknown>;
  /** The retained commits after `version`, then the live ones, with no gap and no repeat. */
  commitsSince(version: number): Observable<Commit>;
  /** Like `commitsSince`, at the reader's own pace. Falling behind the log is `VERSION_GONE`. */
  follow(version: number, options?: FollowOptions): AsyncIterable<Commit>;
  /** Finishes the queued messages and completes every stream. Reads go on working. */
  close(): void;
}

interface FollowOptions {
  readonly signal?: AbortSignal | undefined;
}

const parseFollowOptions: Parser<FollowOptions> = /* @__PURE__ */ parser(
  'INVALID_ARGUMENT',
  () => ({ signal: optional(field('an AbortSignal', isSignal)) }),
);

/** By shape, since a signal may come from another realm. */
function isSignal(value: unknown): boolean {
  return typeof (value as AbortSignal | null)?.throwIfAborted === 'function';
}

const writers = /* @__PURE__ */ new WeakMap<Store, Writer>();

export function createStore(options: StoreOptions = {}): Store {
  const writer = new Writer(toSettings(options));
  const { log } = writer;
  const store: Store = {
    get version(): number {
      return log.version;
    },
    commits$: log.commits$,
    transact: (work, meta) =>
      writer.write(synchronous(work, 'Store', 'a transaction'), 'Store', parseMeta(meta)),
    send: (input: unknown, meta?: Meta) => writer.send(input, meta) as Promise<never>,
    commitsSince: (version) => log.since(version),
    follow: (version, followOptions = {}) => {
      const { signal } = parseFollowOptions(followOptions, 'Options of follow');
      return { [Symbol.asyncIterator]: () => new Follower(log, version, signal) };
    },
    close: () => writer.close(),
  };
  writers.set(store, writer);
  return store;
}

export function writerOf(store: Store, subject: string): Writer {
  const writer = writers.get(store);
  if (writer) return writer;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: expected a store, but got ${describe(store)}. Pass the result of createStore().`,
  );
}
