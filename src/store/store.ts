import type { Observable } from 'rxjs';
import { scheduler } from '../reactive/scheduler.js';
import { checkFunction, synchronous } from '../util/callback.js';
import { describe, TidelogError } from '../util/errors.js';
import { type Parser, parser } from '../util/shape.js';
import {
  parseTransactAsyncOptions,
  signalShape,
  type TransactAsyncOptions,
} from './async/options.js';
import { transactAsync } from './async/transact.js';
import type { Workspace } from './async/workspace.js';
import { type Commit, type Meta, parseMeta } from './commit.js';
import { LogCursor } from './log-cursor.js';
import { type StoreOptions, toSettings } from './options.js';
import { Writer } from './writer.js';

/** What `store.send` takes: a collection's message with that collection's name, or a command. */
export type StoreMessage =
  | { readonly collection: string; readonly type: string; readonly [field: string]: unknown }
  | {
      readonly collection?: undefined;
      readonly type: 'command';
      readonly name: string;
      readonly input?: unknown;
    };

/** A collection of any kind. */
export interface AnyCollection {
  readonly name: string;
  dispose(): void;
}

/** The argument that `transactAsync` passes to its callback. */
export interface AsyncTransaction {
  /**
   * Returns a private copy of the collection, as it was when the transaction started. Only its
   * synchronous methods can be used.
   */
  use<Collection extends AnyCollection>(collection: Collection): Collection;
}

/** A group of collections that share one version number, one mailbox and one log. */
export interface Store {
  /** Starts at 0, and rises by one with each commit. It jumps when stored data is loaded. */
  readonly version: number;
  /** Emits each commit that is made after you subscribe. */
  readonly commits$: Observable<Commit>;
  /**
   * Runs `work` as one commit, and returns its result. If it throws, all its writes are rolled
   * back. A nested call that throws rolls back only its own writes.
   */
  transact<Result>(work: () => Result, meta?: Meta): Result;
  /**
   * Runs `work` on private copies, and commits its writes if nothing that it read or wrote has
   * changed meanwhile. Otherwise `work` runs again, so it should be safe to repeat.
   */
  transactAsync<Result>(
    work: (tx: AsyncTransaction) => Result | PromiseLike<Result>,
    options?: TransactAsyncOptions,
  ): Promise<Result>;
  /** Queues the messages as one transaction, and resolves with their results. */
  send(messages: readonly StoreMessage[], meta?: Meta): Promise<unknown[]>;
  /** Queues the message, and resolves with what the method of that name would return. */
  send(message: StoreMessage, meta?: Meta): Promise<unknown>;
  /** Emits the logged commits after `version` and then each new one, with no gap and no repeat. */
  commitsSince(version: number): Observable<Commit>;
  /**
   * Like `commitsSince`, but as an async iterable without a buffer. A reader that falls behind the
   * log gets `VERSION_GONE`.
   */
  follow(version: number, options?: FollowOptions): AsyncIterable<Commit>;
  /**
   * Runs the queued messages and completes every stream. Reads keep working, and writes throw
   * `CLOSED`.
   */
  close(): void;
}

interface FollowOptions {
  /** Aborting it ends the iteration with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

const parseFollowOptions: Parser<FollowOptions> = /* @__PURE__ */ parser(
  'INVALID_ARGUMENT',
  signalShape,
);

const writers = /* @__PURE__ */ new WeakMap<Store, Writer>();

/** Creates an empty store, at version 0. */
export function createStore(options: StoreOptions = {}): Store {
  const writer = new Writer(toSettings(options));
  const { log } = writer;
  const store: Store = {
    get version(): number {
      scheduler.committedReads++;
      return log.version;
    },
    commits$: log.commits$,
    transact: (work, meta) =>
      writer.write(synchronous(work, 'Store', 'a transaction'), 'Store', parseMeta(meta)),
    transactAsync: (work, asyncOptions = {}) =>
      writer.startAsync('Store', 'transactAsync', () => {
        writer.checkOwner('Store');
        checkFunction(work, 'Store', 'a transaction');
        const parsed = parseTransactAsyncOptions(asyncOptions, 'Options of transactAsync');
        return transactAsync(
          writer,
          'Store',
          (workspace) => work(transactionOf(workspace)),
          parsed,
        );
      }),
    send: (input: unknown, meta?: Meta) => writer.send(input, meta) as Promise<never>,
    commitsSince: (version) => log.since(version),
    follow: (version, followOptions = {}) => {
      const { signal } = parseFollowOptions(followOptions, 'Options of follow');
      return { [Symbol.asyncIterator]: () => new LogCursor(log, version, signal) };
    },
    close: () => writer.close(),
  };
  writers.set(store, writer);
  return store;
}

function transactionOf(workspace: Workspace): AsyncTransaction {
  return { use: (collection) => workspace.copyOf(collection, 'use').collection as never };
}

/** Returns the writer behind a public store. Throws `INVALID_ARGUMENT` for any other value. */
export function writerOf(store: Store, subject: string): Writer {
  const writer = writers.get(store);
  if (writer) return writer;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: expected a store, but got ${describe(store)}. Pass the result of createStore().`,
  );
}
