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

/** A collection's message with the name of that collection, or a call of a command. */
export type StoreMessage =
  | { readonly collection: string; readonly type: string; readonly [field: string]: unknown }
  | {
      readonly collection?: undefined;
      readonly type: 'command';
      readonly name: string;
      readonly input?: unknown;
    };

/** A collection of whichever kind. */
export interface AnyCollection {
  readonly name: string;
  dispose(): void;
}

/** What the work of `transactAsync` is given. */
export interface AsyncTransaction {
  /** A private copy of the collection as of the start, with its synchronous methods. */
  use<Collection extends AnyCollection>(collection: Collection): Collection;
}

/** A group of collections that share one version number, one mailbox and one log. */
export interface Store {
  /** 0, then one more for each commit. Loading makes it jump. */
  readonly version: number;
  /** Each commit made after subscribing. */
  readonly commits$: Observable<Commit>;
  /** Runs `work` all or nothing, as one commit, and returns its result. Nested, it is a savepoint. */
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

export function writerOf(store: Store, subject: string): Writer {
  const writer = writers.get(store);
  if (writer) return writer;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: expected a store, but got ${describe(store)}. Pass the result of createStore().`,
  );
}
