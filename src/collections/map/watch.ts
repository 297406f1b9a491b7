import { PublishedSource, Publisher, type Source } from '../../reactive/source.js';
import type { Actor } from '../../store/actor.js';
import type { Keyed } from '../../tree/entries.js';
import { KeyMap } from '../../tree/mutable/key-map.js';
import type { MapRequest } from './messages.js';

/**
 * Implements `watch`. Only keys that are being observed are registered, and each change looks up
 * just its own key.
 */
export class Watches {
  readonly #actor: Actor<Keyed, unknown, MapRequest>;
  readonly #byKey: KeyMap<Set<() => void>>;
  /** Set while any key is watched. */
  #unsubscribe: (() => void) | undefined;

  constructor(actor: Actor<Keyed, unknown, MapRequest>) {
    this.#actor = actor;
    this.#byKey = new KeyMap(actor.behaviour.empty());
  }

  watch(key: unknown): Source<unknown> {
    const actor = this.#actor;
    return new PublishedSource(
      new Publisher({
        read: () => actor.committed.get(key),
        hasEnded: () => actor.hasEnded,
        connect: (refresh) => this.#connect(key, refresh),
      }),
    );
  }

  #connect(key: unknown, refresh: () => void): () => void {
    const watchers = this.#byKey.getOrAdd(key, () => new Set()).add(refresh);
    this.#unsubscribe ??= this.#actor.onChanges((changes) => {
      for (const touched of this.#byKey.touchedBy(changes)) for (const each of touched) each();
    });
    return () => {
      watchers.delete(refresh);
      if (watchers.size === 0) this.#byKey.delete(key, watchers);
      if (this.#byKey.size > 0) return;
      this.#unsubscribe?.();
      this.#unsubscribe = undefined;
    };
  }
}
