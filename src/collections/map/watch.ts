import type { Actor } from '../../store/actor.js';
import type { Change } from '../../store/change.js';
import { Publisher } from '../../store/publisher.js';
import { PublishedSource, type Source } from '../../store/source.js';
import type { MapState } from './behaviour.js';
import type { MapRequest } from './messages.js';

/** A map's watched keys. Only those with a subscriber are listed, and a change looks up its own. */
export class Watches {
  readonly #actor: Actor<MapState, unknown, MapRequest>;
  readonly #byIdentity = new Map<unknown, Set<() => void>>();

  constructor(actor: Actor<MapState, unknown, MapRequest>) {
    this.#actor = actor;
    actor.hooks.add((changes) => this.#refresh(changes));
  }

  watch(key: unknown): Source<unknown> {
    const actor = this.#actor;
    const identity = actor.committed.identify(key);
    return new PublishedSource(
      new Publisher({
        read: () => actor.committed.get(key),
        hasEnded: () => actor.hasEnded,
        connect: (refresh) => this.#connect(identity, refresh),
      }),
    );
  }

  #connect(identity: unknown, refresh: () => void): () => void {
    const watchers = this.#byIdentity.get(identity) ?? new Set();
    this.#byIdentity.set(identity, watchers.add(refresh));
    return () => {
      watchers.delete(refresh);
      if (watchers.size === 0) this.#byIdentity.delete(identity);
    };
  }

  #refresh(changes: readonly Change[]): void {
    if (this.#byIdentity.size === 0) return;
    const { committed, hasEnded } = this.#actor;
    const identities = hasEnded
      ? this.#byIdentity.keys()
      : changes.map((change) => committed.identify(change.key));
    for (const identity of identities) {
      for (const refresh of this.#byIdentity.get(identity) ?? []) refresh();
    }
  }
}
