/**
 * Handles two cases that immer overlooks.
 *
 * - immer revokes a recipe's drafts when the recipe returns, and replaces those that it finds in
 *   the result. But it does not look inside frozen objects, class instances or the keys of a Map.
 *   The drafts that are left there must be copied or refused.
 * - immer makes no draft of a Map or Set from another realm, so a recipe would edit the stored one.
 *   Such a part is first "adopted", which gives it this realm's prototype.
 */
import { isDraft, isDraftable } from 'immer';
import { adoptFromOtherRealm, type Fields, isObject, isPlainObject } from '../util/built-ins.js';
import { invalidPart, type Part, partsOf } from '../util/parts.js';

const DRAFT_PROBLEM =
  'a draft, which cannot be read after its recipe. Wrap it in current(), from immer';

/** An item with more new objects than this gets the full search, which can handle cycles. */
const MAX_SIMPLE_PARTS = 64;
/**
 * A class instance, such as a DOM node, may lead to a whole application. So only this many parts of
 * instances are searched.
 */
const MAX_INSTANCE_PARTS = 1000;

/**
 * Frozen parts in which a long search found no draft. Skipping them makes it cheap to move or reuse
 * them.
 */
const searched = /* @__PURE__ */ new WeakSet<object>();
/** Unfrozen items whose Maps and Sets have already been adopted. */
const adopted = /* @__PURE__ */ new WeakSet<object>();

/**
 * Whether the parts that `item` does not share with `previous` are just a few plain objects, arrays
 * and Dates. If so, they include no Map, Set or revoked draft. This is the usual case, and is
 * decided without allocating.
 */
export function isSimple(item: unknown, previous?: unknown): boolean {
  try {
    return !isObject(item) || remainingBudget(item, previous as Fields, MAX_SIMPLE_PARTS) >= 0;
  } catch {
    return false;
  }
}

/**
 * Subtracts the number of new objects in `value` from `budget`. The result is negative if `value`
 * is not simple.
 */
function remainingBudget(value: Fields, previous: Fields | undefined, budget: number): number {
  let left = budget - 1;
  if (Array.isArray(value)) {
    const before: unknown[] = Array.isArray(previous) ? previous : [];
    for (let index = 0; index < value.length && left >= 0; index++) {
      const part: unknown = value[index];
      const old = index < before.length ? before[index] : undefined;
      if (part !== old && isObject(part)) left = remainingBudget(part, old as Fields, left);
    }
  } else if (value.constructor === Object) {
    for (const name in value) {
      const part = value[name];
      if (isObject(part) && part !== previous?.[name] && left >= 0)
        left = remainingBudget(part, previous?.[name] as Fields, left);
    }
  } else if (!(value instanceof Date)) return -1;
  return left;
}

/**
 * Returns the drafts, live or revoked, among the parts that `item` does not share with `previous`.
 */
export function draftsIn(item: unknown, previous?: unknown): Part[] {
  const drafts: Part[] = [];
  if (!isObject(item)) return drafts;
  const inInstances = new Set<Part | undefined>();
  const parts = partsOf(item, previous, (part) => {
    const { value } = part;
    if (searched.has(value) || ArrayBuffer.isView(value)) return false;
    if (isRevoked(value) || isDraft(value)) {
      drafts.push(part);
      return false;
    }
    if (isDraftable(value) && !inInstances.has(part.parent)) return true;
    return inInstances.add(part).size <= MAX_INSTANCE_PARTS;
  });
  if (drafts.length === 0 && parts.size > MAX_SIMPLE_PARTS) {
    for (const { value } of parts.values()) if (Object.isFrozen(value)) searched.add(value);
  }
  return drafts;
}

/**
 * A revoked proxy throws at any use. The revoked draft of a Map or Set throws when its size is
 * read.
 */
export function isRevoked(value: Fields): boolean {
  try {
    if (value instanceof Map || value instanceof Set) Reflect.get(value, 'size');
    return false;
  } catch {
    return true;
  }
}

export function refuseDraft(draft: Part | undefined, subject: string): void {
  if (draft) throw invalidPart(subject, draft, DRAFT_PROBLEM);
}

/**
 * If `item` is a frozen object or array that contains drafts, returns an unfrozen shallow copy, in
 * which immer will look for them. Otherwise returns `item`.
 */
export function unfrozenIfDrafted(item: unknown, previous?: unknown): unknown {
  if (!isObject(item) || !Object.isFrozen(item) || draftsIn(item, previous).length === 0)
    return item;
  if (Array.isArray(item)) return [...item];
  return isPlainObject(item) ? { ...item } : item;
}

/**
 * Adopts the Maps and Sets in an unfrozen item. For a frozen item, freezing has done that already.
 * Returns `true` if the item is now in `adopted`. In that case, pass the recipe's result to
 * `adoptEdit`.
 */
export function adoptParts(item: unknown): boolean {
  if (!isObject(item) || Object.isFrozen(item)) return false;
  if (adopted.has(item)) return true;
  if (isSimple(item)) return false;
  adoptEdit(item, undefined, false);
  return true;
}

/**
 * Adopts the parts of `item` that are not in `previous`, so that the next recipe need not walk all
 * of it.
 */
export function adoptEdit(item: unknown, previous: unknown, isSimpleEdit: boolean): void {
  if (!isObject(item)) return;
  adopted.add(item);
  if (isSimpleEdit) return;
  partsOf(item, previous, ({ value }) => {
    adoptFromOtherRealm(value);
    return !isDraft(value) && isDraftable(value);
  });
}
