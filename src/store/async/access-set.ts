import { isDate, isPlainObject } from '../../util/built-ins.js';
import type { AnyActor } from '../any-actor.js';

export const WHOLE = 'whole';

/**
 * The parts of a store that an async write uses: for each collection, either some of its keys or
 * all of it. Only collections with a `Keyed` state can be listed by key.
 */
export class AccessSet {
  readonly parts = new Map<AnyActor, Set<unknown> | typeof WHOLE>();

  addWhole(actor: AnyActor): this {
    this.parts.set(actor, WHOLE);
    return this;
  }

  addKey(actor: AnyActor, key: unknown): this {
    const keys = this.parts.get(actor) ?? new Set();
    // The caller may mutate the key later, so a copy is added too. The original is still needed for
    // keys that compare by identity.
    if (keys !== WHOLE) this.parts.set(actor, keys.add(key).add(copyOf(key)));
    return this;
  }
}

/**
 * Deep-copies Dates, and arrays and plain objects that are not frozen. Other keys are returned as
 * is.
 */
function copyOf(key: unknown, copies?: Map<unknown, unknown>): unknown {
  if (isDate(key)) return new Date(key);
  if (Object.isFrozen(key)) return key;
  if (!Array.isArray(key) && !isPlainObject(key)) return key;
  if (copies?.has(key)) return copies.get(key);
  const copy = (Array.isArray(key) ? [...key] : { ...(key as object) }) as Record<string, unknown>;
  const known = (copies ?? new Map()).set(key, copy);
  for (const [name, part] of Object.entries(copy)) copy[name] = copyOf(part, known);
  return copy;
}
