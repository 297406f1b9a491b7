import type { Actor } from '../../store/actor.js';
import type { Change } from '../../store/change.js';
import { Publisher } from '../../store/publisher.js';
import { PublishedSource, type Source } from '../../store/source.js';
import type { Keyed } from '../../tree/keyed.js';
import { Registry } from '../../tree/registry.js';
import type { MapRequest } from './messages.js';

type Watchers = Set<() => void>;

/** A map's watched keys. Only those with a subscriber are listed, and a change looks up its own. */
export class Watches {
  readonly #actor: Actor<Keyed, unknown, MapRequest>;
  readonly #byKey: Registry<Watchers>;

  constructor(actor: Actor<Keyed, unknown, MapRequest>) {
    this.#actor = actor;
    this.#byKey = new Registry(actor.behaviour.empty());
    actor.hooks.add((changes) => this.#refresh(changes));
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
    return () => {
      watchers.delete(refresh);
      if (watchers.size === 0) this.#byKey.delete(key, watchers);
    };
  }

  #refresh(changes: readonly Change[]): void {
    const concerned = this.#actor.hasEnded ? this.#byKey.values() : this.#byKey.touchedBy(changes);
    for (const watchers of concerned) for (const refresh of watchers) refresh();
  }
}
