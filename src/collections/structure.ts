/** Plain data: primitives, Dates, and arrays, plain objects, Maps and Sets of plain data. */
import type { ItemType } from '../store/types.js';

type Fields = Record<PropertyKey, unknown>;

export function isPlainObject(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // The second test also admits the Object.prototype of another realm.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** For each class whose instances have been stored or sent, how the store took them apart. */
const typesByPrototype = /* @__PURE__ */ new WeakMap<object, ItemType>();

/** An instance that has been stored or sent comes back as a copy, which must equal it. */
export function compareByData(instance: unknown, type: ItemType): void {
  if (!isPlainObject(instance)) typesByPrototype.set(Object.getPrototypeOf(Object(instance)), type);
}

function pairData(a: unknown, b: unknown): [unknown, unknown][] | undefined {
  if (Object(a) !== a || Object(b) !== b) return undefined;
  const type = typesByPrototype.get(Object.getPrototypeOf(a));
  if (!type?.is(a as object) || !type.is(b as object)) return undefined;
  return [[type.encode(a as never), type.encode(b as never)]];
}

/**
 * Compares plain data by structure, and all else by identity. Depth and cycles are no obstacle. Two
 * instances of another class are equal too if `contentOf` returns the same for both.
 */
export function equal(
  left: unknown,
  right: unknown,
  contentOf?: (instance: unknown) => unknown,
): boolean {
  const pending: [unknown, unknown][] = [[left, right]];
  const met = new Map<unknown, Set<unknown>>();
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [a, b] = pair;
    if (Object.is(a, b) || met.get(a)?.has(b)) continue;
    const parts = pairParts(a, b) ?? pairData(a, b);
    if (!parts) {
      const isSameClass = Object(a).constructor === Object(b).constructor;
      if (contentOf && isSameClass && Object.is(contentOf(a), contentOf(b))) continue;
      return false;
    }
    met.set(a, (met.get(a) ?? new Set()).add(b));
    for (const part of parts) pending.push(part);
  }
  return true;
}

/** The parts that must be equal for `a` and `b` to be, or nothing if they differ in outline. */
function pairParts(a: unknown, b: unknown): [unknown, unknown][] | undefined {
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length ? Array.from(a, (part, index) => [part, b[index]]) : undefined;
  }
  if (isPlainObject(a) && isPlainObject(b)) {
    return pairParts(new Map(Object.entries(a)), new Map(Object.entries(b)));
  }
  if (a instanceof Date && b instanceof Date) return [[a.getTime(), b.getTime()]];
  if (a instanceof Map && b instanceof Map && a.size === b.size) {
    const keys = [...a.keys()];
    if (keys.every((key) => b.has(key))) return keys.map((key) => [a.get(key), b.get(key)]);
    return [[[...a], [...b]]];
  }
  if (a instanceof Set && b instanceof Set && a.size === b.size) {
    return [...a].every((member) => b.has(member)) ? [] : [[[...a], [...b]]];
  }
  return undefined;
}

/**
 * Returns `output`, with each part that equals the same part of `input` replaced by that part. It
 * edits neither. It descends only where a schema has built something new, so no deeper than it.
 */
export function share(input: unknown, output: unknown): unknown {
  if (Object.is(input, output) || typeof output !== 'object') return output;
  if (Array.isArray(input) && Array.isArray(output)) {
    const parts = output.map((part, index) => share(input[index], part));
    const isSame =
      parts.length === input.length && parts.every((part, index) => Object.is(part, input[index]));
    return isSame ? input : parts;
  }
  if (isPlainObject(input) && isPlainObject(output)) return shareFields(input, output);
  if (input instanceof Map && output instanceof Map) {
    const shared = new Map([...output].map(([key, part]) => [key, share(input.get(key), part)]));
    return equal(input, shared) ? input : shared;
  }
  return equal(input, output) ? input : output;
}

function shareFields(input: Fields, output: Fields): Fields {
  const names = Object.keys(output);
  const shared = { ...output };
  let isSame = names.length === Object.keys(input).length;
  for (const name of names) {
    // `shared` has each name as its own, so not even "__proto__" reaches a setter.
    if (Object.hasOwn(input, name)) shared[name] = share(input[name], output[name]);
    isSame &&= Object.hasOwn(input, name) && Object.is(shared[name], input[name]);
  }
  return isSame ? input : shared;
}
