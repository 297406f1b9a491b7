import { equal, isPlainObject } from '../collections/structure.js';

export const CLASH: unique symbol = /* @__PURE__ */ Symbol('clash');
const ABSENT: unique symbol = /* @__PURE__ */ Symbol('absent');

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
    if (equal(from, to)) return current;
    return equal(current, from) ? to : CLASH;
  }
  const fields = new Map<PropertyKey, unknown>(
    Reflect.ownKeys(current).map((name) => [name, current[name]]),
  );
  let isSame = true;
  for (const name of new Set([...Reflect.ownKeys(to), ...Reflect.ownKeys(from)])) {
    const [was, wanted, is] = [from, to, current].map((item) =>
      Object.hasOwn(item, name) ? item[name] : ABSENT,
    );
    const merged = mergeFields(was, wanted, is, [...above, from]);
    if (merged === CLASH) return CLASH;
    isSame &&= Object.is(merged, is);
    if (merged === ABSENT) fields.delete(name);
    else fields.set(name, merged);
  }
  if (isSame) return current;
  // A field that returns takes its old place.
  const hasReturned = [...fields.keys()].some((name) => !Object.hasOwn(current, name));
  const names = new Set([...(hasReturned ? Reflect.ownKeys(to) : []), ...fields.keys()]);
  const entries = [...names]
    .filter((name) => fields.has(name))
    .map((name) => [name, fields.get(name)]);
  return Object.setPrototypeOf(Object.fromEntries(entries), Object.getPrototypeOf(current));
}
