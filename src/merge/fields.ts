/** Compares items, and merges edits to them field by field. */
import { equal } from '../collections/structure.js';
import { type Fields, isArrayBuffer, isPlainObject, isRegExp } from '../util/built-ins.js';
import { type Recursion, runRecursion } from '../util/recursion.js';

/** What `mergeFields` returns when two edits have changed the same field. */
export const CLASH: unique symbol = /* @__PURE__ */ Symbol('clash');
/** The value of a field that an object lacks, which differs from one that is `undefined`. */
const ABSENT: unique symbol = /* @__PURE__ */ Symbol('absent');

/**
 * Compares by structure, as `equal` does. It also compares binary data, URLs and RegExps by
 * content, because a value that comes from another store is a copy.
 */
export function isSame(left: unknown, right: unknown): boolean {
  return equal(left, right, contentOf);
}

/** Like `isSame`, but it ignores the fields that only one of the two has. */
export function isSameInCommonFields(left: unknown, right: unknown): boolean {
  const pending: [unknown, unknown][] = [[left, right]];
  const visited = new Map<unknown, Set<unknown>>();
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [a, b] = pair;
    // A cycle leads back to a pair that is being compared already, so that pair can be skipped.
    if (Object.is(a, b) || visited.get(a)?.has(b)) continue;
    visited.set(a, (visited.get(a) ?? new Set()).add(b));
    if (Array.isArray(a) && Array.isArray(b)) {
      if (a.length !== b.length) return false;
      for (const [index, part] of a.entries()) pending.push([part, b[index]]);
    } else if (isPlainObject(a) && isPlainObject(b)) {
      for (const name of Object.keys(a))
        if (Object.hasOwn(b, name)) pending.push([a[name], b[name]]);
    } else if (!isSame(a, b)) return false;
  }
  return true;
}

function contentOf(value: unknown): unknown {
  if (value instanceof URL || isRegExp(value)) return String(value);
  if (isArrayBuffer(value)) return new Uint8Array(value).join();
  if (!ArrayBuffer.isView(value)) return value;
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).join();
}

/**
 * A three-way merge: applies to `current` the edit that turns `from` into `to`. Plain objects merge
 * field by field, and any other value counts as one field. Returns `CLASH` if the edit changes a
 * field whose value in `current` is no longer the one in `from`.
 */
export function mergeFields(from: unknown, to: unknown, current: unknown): unknown {
  return Object.is(current, from) ? to : runRecursion(merge(from, to, current, new Set()));
}

function* merge(
  from: unknown,
  to: unknown,
  current: unknown,
  ancestors: Set<unknown>,
): Recursion<unknown> {
  if (Object.is(current, from)) return to;
  if (Object.is(from, to)) return current;
  // To end a cycle, an object that is met inside itself counts as one field.
  if (
    !(isPlainObject(from) && isPlainObject(to) && isPlainObject(current)) ||
    ancestors.has(from)
  ) {
    if (isSame(from, to)) return current;
    return isSame(current, from) ? to : CLASH;
  }
  const edits = new Map<PropertyKey, unknown>();
  ancestors.add(from);
  for (const name of namesOf(to, from)) {
    const present = fieldOf(current, name);
    const merged = yield merge(fieldOf(from, name), fieldOf(to, name), present, ancestors);
    if (merged === CLASH) return CLASH;
    if (!Object.is(merged, present)) edits.set(name, merged);
  }
  ancestors.delete(from);
  return withFields(current, edits, to);
}

/** Returns the names of the fields that either object has. */
export function namesOf(first: Fields, second: Fields): Set<PropertyKey> {
  return new Set([...Reflect.ownKeys(first), ...Reflect.ownKeys(second)]);
}

/** Returns the field's value, or a marker if the field is missing. `withFields` understands the marker. */
export function fieldOf(item: Fields, name: PropertyKey): unknown {
  return Object.hasOwn(item, name) ? item[name] : ABSENT;
}

/**
 * Returns a copy of `item` with the edits, in which the marker of `fieldOf` deletes a field. If an
 * edit adds a field, the fields are ordered as in `model`, so that a restored field is back where
 * it was.
 */
export function withFields(
  item: Fields,
  edits: ReadonlyMap<PropertyKey, unknown>,
  model: Fields = item,
): Fields {
  if (edits.size === 0) return item;
  const hasReturned = [...edits.keys()].some((name) => !Object.hasOwn(item, name));
  const names = new Set([...namesOf(hasReturned ? model : item, item), ...edits.keys()]);
  const entries = Array.from(names, (name) => [
    name,
    edits.has(name) ? edits.get(name) : fieldOf(item, name),
  ]).filter(([, value]) => value !== ABSENT);
  return Object.setPrototypeOf(Object.fromEntries(entries), Object.getPrototypeOf(item));
}
