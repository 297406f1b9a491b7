/**
 * Covers what immer overlooks. It revokes a recipe's drafts when the recipe returns, and replaces those
 * that it finds in the result. But it does not look inside frozen objects, class instances or the keys
 * of a Map. Nor does it make a draft of a Map or Set from another realm.
 */
import { isDraft, isDraftable } from 'immer';
import { adopt, type Fields, isObject, isPlainObject } from '../util/built-ins.js';
import { invalidPart, type Part, partsOf } from '../util/parts.js';

const DRAFT = 'a draft, which cannot be read after its recipe. Wrap it in current(), from immer';

/** An item with more new objects than this is searched in the general way, which allows for cycles. */
const FEW_PARTS = 64;
/** An instance, such as a DOM node, may lead to a whole application. Only its nearest parts are searched. */
const MOST_INSTANCE_PARTS = 1000;

/** Frozen parts that a long search found no draft in, so that shifting or reusing them is cheap. */
const searched = /* @__PURE__ */ new WeakSet<object>();
/** Items that are not frozen, and have been through `adoptParts`. */
const adopted = /* @__PURE__ */ new WeakSet<object>();

/**
 * The usual case, decided without allocating: what `item` does not share with `previous` is a few
 * objects, arrays and Dates. So it has no Map, Set or revoked draft.
 */
export function isSimple(item: unknown, previous?: unknown): boolean {
  try {
    return !isObject(item) || spend(item, previous as Fields, FEW_PARTS) >= 0;
  } catch {
    return false;
  }
}

/** Returns what is left of the budget, which is negative if `value` is not simple. */
function spend(value: Fields, previous: Fields | undefined, budget: number): number {
  let left = budget - 1;
  if (Array.isArray(value)) {
    const before: unknown[] = Array.isArray(previous) ? previous : [];
    for (let index = 0; index < value.length && left >= 0; index++) {
      const part: unknown = value[index];
      const old = index < before.length ? before[index] : undefined;
      if (part !== old && isObject(part)) left = spend(part, old as Fields, left);
    }
  } else if (value.constructor === Object) {
    for (const name in value) {
      const part = value[name];
      if (isObject(part) && part !== previous?.[name] && left >= 0)
        left = spend(part, previous?.[name] as Fields, left);
    }
  } else if (!(value instanceof Date)) return -1;
  return left;
}

/** The drafts, live or revoked, among the parts that `item` does not share with `previous`. */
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
    return inInstances.add(part).size <= MOST_INSTANCE_PARTS;
  });
  if (drafts.length === 0 && parts.size > FEW_PARTS) {
    for (const { value } of parts.values()) if (Object.isFrozen(value)) searched.add(value);
  }
  return drafts;
}

/** A revoked proxy throws at any use, and the revoked draft of a Map or Set when its size is read. */
export function isRevoked(value: Fields): boolean {
  try {
    if (value instanceof Map || value instanceof Set) Reflect.get(value, 'size');
    return false;
  } catch {
    return true;
  }
}

export function refuseDraft(draft: Part | undefined, subject: string): void {
  if (draft) throw invalidPart(subject, draft, DRAFT);
}

/** A copy of a frozen object or array that holds drafts, so that immer will look for them. */
export function thawed(item: unknown, previous?: unknown): unknown {
  if (!isObject(item) || !Object.isFrozen(item) || draftsIn(item, previous).length === 0)
    return item;
  if (Array.isArray(item)) return [...item];
  return isPlainObject(item) ? { ...item } : item;
}

/**
 * Adopts the Maps and Sets of an item that is not frozen, as freezing would have. Returns whether the
 * item is remembered as done. If so, pass the recipe's result to `adoptEdit`.
 */
export function adoptParts(item: unknown): boolean {
  if (!isObject(item) || Object.isFrozen(item)) return false;
  if (adopted.has(item)) return true;
  if (isSimple(item)) return false;
  adoptEdit(item, undefined, false);
  return true;
}

/** Adopts what is new in `item`, so that the next recipe need not walk all of it. */
export function adoptEdit(item: unknown, previous: unknown, isSimpleEdit: boolean): void {
  if (!isObject(item)) return;
  adopted.add(item);
  if (isSimpleEdit) return;
  partsOf(item, previous, ({ value }) => {
    adopt(value);
    return !isDraft(value) && isDraftable(value);
  });
}
