import { equal } from '../collections/structure.js';
import { type Fields, isArrayBuffer, isPlainObject, isRegExp } from '../util/built-ins.js';
import { type Recursion, runRecursion } from '../util/recursion.js';

export const CLASH: unique symbol = /* @__PURE__ */ Symbol('clash');
const ABSENT: unique symbol = /* @__PURE__ */ Symbol('absent');

/** Like `equal`. A value that has been sent is a copy, so this also compares bytes, URLs and RegExps. */
export function isSame(left: unknown, right: unknown): boolean {
  return equal(left, right, contentOf);
}

/** Like `isSame`, but a field that only one of them has makes no difference. */
export function agree(left: unknown, right: unknown): boolean {
  const pending: [unknown, unknown][] = [[left, right]];
  const visited = new Map<unknown, Set<unknown>>();
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [a, b] = pair;
    // A pair that is visited again, as in a cycle, is decided where it was first visited.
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
 * Makes to `current` the edit that turns `from` into `to`. Plain objects merge field by field, and
 * anything else is one field. Returns `CLASH` if a field that must change is no longer as in `from`.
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
  // An object that contains itself counts as one field from there on.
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

/** The names of the fields that either has. */
export function namesOf(first: Fields, second: Fields): Set<PropertyKey> {
  return new Set([...Reflect.ownKeys(first), ...Reflect.ownKeys(second)]);
}

export function fieldOf(item: Fields, name: PropertyKey): unknown {
  return Object.hasOwn(item, name) ? item[name] : ABSENT;
}

/** A copy of `item` with these results of `fieldOf`. A field that returns takes its place in `model`. */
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
