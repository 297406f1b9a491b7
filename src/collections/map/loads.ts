/**
 * Implements `getOrLoad`, with at most one load in progress for each key.
 *
 * A load ends at the first commit that gives its key a value, even if another write made that
 * commit. It also ends when it fails, or when its last caller aborts. Callers are resolved during
 * the commit, so a later abort or write cannot change their result.
 */
import { scheduler } from '../../reactive/scheduler.js';
import type { Actor } from '../../store/actor.js';
import { notUndoableByDefault, parseAsyncOptions } from '../../store/async/options.js';
import type { Change } from '../../store/change.js';
import type { Meta } from '../../store/commit.js';
import type { Keyed } from '../../tree/entries.js';
import { KeyMap } from '../../tree/mutable/key-map.js';
import { onAbort, throwIfAborted } from '../../util/abort.js';
import { checkFunction } from '../../util/callback.js';
import type { Lookup, MapRequest } from './messages.js';

/** Loads the value of a missing key. `signal` aborts when the result is no longer needed. */
export type Loader<K, V> = (key: K, options: { readonly signal: AbortSignal }) => V;

interface Caller {
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
  /** Removes the listener from the caller's abort signal. */
  release?: () => void;
}

class Load {
  readonly key: unknown;
  readonly controller = new AbortController();
  readonly callers = new Set<Caller>();
  /** Whether the loader has yet to settle. */
  isLoading = true;
  hasEnded = false;

  constructor(key: unknown) {
    this.key = key;
  }
}

export class Loads {
  readonly #actor: Actor<Keyed, unknown, MapRequest>;
  readonly #byKey: KeyMap<Load>;

  constructor(actor: Actor<Keyed, unknown, MapRequest>) {
    this.#actor = actor;
    this.#byKey = new KeyMap(actor.behaviour.empty());
    actor.onChanges((changes) => this.#settleLoads(changes));
  }

  getOrLoad(input: unknown, loader: Loader<unknown, unknown>, options: unknown): Promise<unknown> {
    const { writer, subject } = this.#actor;
    return writer.startAsync(subject, 'getOrLoad', () => {
      checkFunction(loader, subject, 'load');
      const parsed = parseAsyncOptions(options, `${subject}, options of getOrLoad`);
      const { signal, ...meta } = notUndoableByDefault(parsed);
      const { key, found } = this.#actor.write<Lookup>({ type: 'lookUp', key: input });
      throwIfAborted(signal);
      if (found) return Promise.resolve(found.value);

      const load = this.#byKey.getOrAdd(key, () => new Load(key));
      return new Promise((resolve, reject) => {
        const caller: Caller = { resolve, reject };
        load.callers.add(caller);
        caller.release = onAbort(signal, () => {
          reject(signal?.reason);
          if (load.callers.delete(caller) && load.callers.size === 0)
            this.#end(load, 'reject', signal?.reason);
        });
        if (load.callers.size === 1) void this.#run(load, input, loader, meta);
      });
    });
  }

  /**
   * Runs the loader, and stores its result. `input` is the key as the caller gave it, since the
   * write parses it again.
   */
  async #run(
    load: Load,
    input: unknown,
    loader: Loader<unknown, unknown>,
    meta: Meta,
  ): Promise<void> {
    const { writer, subject } = this.#actor;
    const { key, controller } = load;
    const callSite = scheduler.captureCallSite?.();
    try {
      const value = await loader(key, { signal: controller.signal });
      load.isLoading = false;
      // Queued messages run first, and may end the load.
      writer.prepare(subject);
      if (!load.hasEnded)
        writer.submit<MapRequest>(this.#actor, { type: 'add', key: input, value }, meta, callSite);
    } catch (error) {
      load.isLoading = false;
      this.#end(load, 'reject', error);
    }
  }

  /** Ends the loads whose keys now have a value, or all of them if the map has ended. */
  #settleLoads(changes: readonly Change[] | undefined): void {
    const actor = this.#actor;
    for (const load of this.#byKey.touchedBy(changes)) {
      try {
        actor.checkOpen();
        const found = actor.committed.find(load.key);
        if (found) this.#end(load, 'resolve', found.value);
      } catch (error) {
        this.#end(load, 'reject', error);
      }
    }
  }

  #end(load: Load, method: 'resolve' | 'reject', outcome: unknown): void {
    if (load.hasEnded) return;
    load.hasEnded = true;
    for (const caller of load.callers) {
      caller.release?.();
      caller[method](outcome);
    }
    this.#byKey.delete(load.key, load);
    // The abort is deferred, because the loader's listeners must not run in the middle of a commit.
    if (load.isLoading) void Promise.resolve().then(() => load.controller.abort());
  }
}
