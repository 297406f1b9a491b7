import { isDate, isPlainObject } from '../../util/built-ins.js';
import type { AnyActor } from '../any-actor.js';

export const WHOLE = 'whole';

/** Parts of a store: of each collection some keys, or the whole. Only `Keyed` states have keys. */
export class AccessSet {
  readonly parts = new Map<AnyActor, Set<unknown> | typeof WHOLE>();

  addWhole(actor: AnyActor): this {
    this.parts.set(actor, WHOLE);
    return this;
  }

  addKey(actor: AnyActor, key: unknown): this {
    const keys = this.parts.get(actor) ?? new Set();
    // The caller may mutate the key, so a copy is kept too. Keys that compare by identity need the original.
    if (keys !== WHOLE) this.parts.set(actor, keys.add(key).add(copyOf(key)));
    return this;
  }
}

/** Copies Dates, and the arrays and plain objects that are not frozen. */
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
