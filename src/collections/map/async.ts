/** A map's writes that wait for the caller's own async work. */
import type { Actor } from '../../store/actor.js';
import { abortable } from '../../store/async/abort.js';
import { Footprint } from '../../store/async/footprint.js';
import { notUndoableByDefault, parseAsyncOptions } from '../../store/async/options.js';
import { transactAsync } from '../../store/async/transact.js';
import type { Workspace } from '../../store/async/workspace.js';
import { checkFunction } from '../../store/callback.js';
import type { Meta } from '../../store/commit.js';
import type { Keyed } from '../../tree/keyed.js';
import { Registry } from '../../tree/registry.js';
import { notFound } from '../keyed.js';
import type { Lookup, MapRequest } from './messages.js';

type MapActor = Actor<Keyed, unknown, MapRequest>;
export type Loader<K, V> = (
  key: K,
  options: { readonly signal: AbortSignal },
) => V | PromiseLike<V>;

/** An async transaction that claims its one key from the start. */
export function updateAsync(
  actor: MapActor,
  input: unknown,
  change: (value: unknown) => unknown,
  options: unknown,
): Promise<unknown> {
  const { writer, subject } = actor;
  return writer.start(subject, 'updateAsync', () => {
    checkFunction(change, subject, 'the update');
    const parsed = parseAsyncOptions(options, `${subject}, options of updateAsync`);
    const { key } = actor.write<Lookup>({ type: 'lookUp', key: input });
    const work = async (workspace: Workspace): Promise<unknown> => {
      const copy = workspace.copyOf(actor.collection, subject) as unknown as MapActor;
      const found = copy.stateFor(key).find(key);
      if (!found) throw notFound(subject, 'key', key);
      copy.write({ type: 'set', key, value: await change(found.value) });
      return copy.stateFor(key).get(key);
    };
    // In effect without a limit, but an update that itself writes the key must not spin for good.
    const retries = writer.options.chainLimit;
    const claim = new Footprint().addKey(actor, key);
    return transactAsync(writer, subject, work, { ...parsed, retries }, claim);
  });
}

interface Load {
  readonly controller: AbortController;
  callers: number;
  result?: Promise<unknown>;
}

/** The loads under way, by key. One is given up when its last caller has left. */
export class Loads {
  readonly #actor: MapActor;
  readonly #byKey: Registry<Load>;

  constructor(actor: MapActor) {
    this.#actor = actor;
    this.#byKey = new Registry(actor.behaviour.empty());
  }

  getOrLoad(input: unknown, loader: Loader<unknown, unknown>, options: unknown): Promise<unknown> {
    const { writer, subject } = this.#actor;
    return writer.start(subject, 'getOrLoad', async () => {
      checkFunction(loader, subject, 'load');
      const parsed = parseAsyncOptions(options, `${subject}, options of getOrLoad`);
      const { signal, ...meta } = notUndoableByDefault(parsed);
      signal?.throwIfAborted();
      const { key, found } = this.#actor.write<Lookup>({ type: 'lookUp', key: input });
      if (found) return found.value;

      const load = this.#byKey.getOrAdd(key, () => ({
        controller: new AbortController(),
        callers: 0,
      }));
      load.callers++;
      const leave = (): void => {
        if (--load.callers > 0) return;
        this.#byKey.delete(key, load);
        load.controller.abort(signal?.reason);
      };
      load.result ??= this.#run(key, load, loader, meta);
      return abortable(load.result, signal, leave);
    });
  }

  async #run(
    key: unknown,
    load: Load,
    loader: Loader<unknown, unknown>,
    meta: Meta,
  ): Promise<unknown> {
    const { signal } = load.controller;
    try {
      const value = await loader(key, { signal });
      const create = (): unknown => {
        signal.throwIfAborted();
        return value;
      };
      // A value that was written meanwhile is the newer one, and stays.
      return this.#actor.write({ type: 'getOrAdd', key, create }, meta);
    } finally {
      this.#byKey.delete(key, load);
    }
  }
}
