import { equal } from '../collections/structure.js';
import { isArrayBuffer, isPlainObject, isRegExp } from '../util/built-ins.js';

export const CLASH: unique symbol = /* @__PURE__ */ Symbol('clash');
const ABSENT: unique symbol = /* @__PURE__ */ Symbol('absent');

/** Like `equal`. A value that has been sent is a copy, so this also compares bytes, URLs and RegExps. */
export function isSame(left: unknown, right: unknown): boolean {
  return equal(left, right, contentOf);
}

/** Like `isSame`, but a field that only one of them has makes no difference. */
export function agree(
  left: unknown,
  right: unknown,
  met: Map<unknown, Set<unknown>> = new Map(),
): boolean {
  // A pair that is met again, as in a cycle, is decided where it was first met.
  if (Object.is(left, right) || met.get(left)?.has(right)) return true;
  met.set(left, (met.get(left) ?? new Set()).add(right));
  if (Array.isArray(left) && Array.isArray(right)) {
    return (
      left.length === right.length && left.every((part, index) => agree(part, right[index], met))
    );
  }
  if (!isPlainObject(left) || !isPlainObject(right)) return isSame(left, right);
  return Object.keys(left).every(
    (name) => !Object.hasOwn(right, name) || agree(left[name], right[name], met),
  );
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
export function mergeFields(
  from: unknown,
  to: unknown,
  current: unknown,
  above: readonly unknown[] = [],
): unknown {
  if (Object.is(current, from)) return to;
  if (Object.is(from, to)) return current;
  // An object that contains itself counts as one field from there on.
  if (
    !(isPlainObject(from) && isPlainObject(to) && isPlainObject(current)) ||
    above.includes(from)
  ) {
    if (isSame(from, to)) return current;
    return isSame(current, from) ? to : CLASH;
  }
  const fields = new Map<PropertyKey, unknown>(
    Reflect.ownKeys(current).map((name) => [name, current[name]]),
  );
  let isUnchanged = true;
  for (const name of new Set([...Reflect.ownKeys(to), ...Reflect.ownKeys(from)])) {
    const [was, wanted, is] = [from, to, current].map((item) =>
      Object.hasOwn(item, name) ? item[name] : ABSENT,
    );
    const merged = mergeFields(was, wanted, is, [...above, from]);
    if (merged === CLASH) return CLASH;
    isUnchanged &&= Object.is(merged, is);
    if (merged === ABSENT) fields.delete(name);
    else fields.set(name, merged);
  }
  if (isUnchanged) return current;
  // A field that returns takes its old place.
  const hasReturned = [...fields.keys()].some((name) => !Object.hasOwn(current, name));
  const names = new Set([...(hasReturned ? Reflect.ownKeys(to) : []), ...fields.keys()]);
  const entries = [...names]
    .filter((name) => fields.has(name))
    .map((name) => [name, fields.get(name)]);
  return Object.setPrototypeOf(Object.fromEntries(entries), Object.getPrototypeOf(current));
}
