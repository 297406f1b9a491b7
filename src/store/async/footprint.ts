import type { AnyActor } from '../actor.js';

export const WHOLE = 'whole';

/** Parts of a store: of each collection some keys, or the whole. Only `Keyed` states have keys. */
export class Footprint {
  readonly parts = new Map<AnyActor, Set<unknown> | typeof WHOLE>();

  addWhole(actor: AnyActor): this {
    this.parts.set(actor, WHOLE);
    return this;
  }

  addKey(actor: AnyActor, key: unknown): this {
    const keys = this.parts.get(actor) ?? new Set();
    if (keys !== WHOLE) this.parts.set(actor, keys.add(key));
    return this;
  }
}
