/**
 * Compares plain data by structure, and reuses its equal parts. Plain data means primitives and
 * Dates, and arrays, plain objects, Maps and Sets of plain data.
 */
import type { ItemType } from '../store/types.js';
import { type Fields, isDate, isMap, isObject, isPlainObject, isSet } from '../util/built-ins.js';

/** The `ItemType` of each class whose instances have been stored or sent. */
const typesByPrototype = /* @__PURE__ */ new WeakMap<object, ItemType>();

/**
 * Makes `equal` compare instances of this class by their encoded data. An instance that was stored
 * or sent comes back as a copy, which must equal the original.
 */
export function compareByData(instance: unknown, type: ItemType): void {
  if (!isPlainObject(instance) && !Array.isArray(instance))
    typesByPrototype.set(Object.getPrototypeOf(Object(instance)), type);
}

/** Like `pairParts`, for two instances of a class that `compareByData` has registered. */
function pairData(a: unknown, b: unknown): [unknown, unknown][] | undefined {
  if (!isObject(a) || !isObject(b)) return undefined;
  const type = typesByPrototype.get(Object.getPrototypeOf(a));
  if (!type?.is(a as object) || !type.is(b as object)) return undefined;
  return [[type.encode(a as never), type.encode(b as never)]];
}

/**
 * Compares plain data by structure, and other values by identity. It handles any depth, and cycles.
 * With `contentOf`, two instances of one class are also equal if it returns the same value for
 * both.
 */
export function equal(
  left: unknown,
  right: unknown,
  contentOf?: (instance: unknown) => unknown,
): boolean {
  const pending: [unknown, unknown][] = [[left, right]];
  const visited = new Map<unknown, Set<unknown>>();
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [a, b] = pair;
    if (Object.is(a, b) || visited.get(a)?.has(b)) continue;
    const parts = pairData(a, b) ?? pairParts(a, b);
    if (!parts) {
      // Classes are compared by name, since each realm has its own.
      const isSameClass = Object(a).constructor?.name === Object(b).constructor?.name;
      if (contentOf && isSameClass && Object.is(contentOf(a), contentOf(b))) continue;
      return false;
    }
    visited.set(a, (visited.get(a) ?? new Set()).add(b));
    for (const part of parts) pending.push(part);
  }
  return true;
}

/**
 * Returns the pairs of parts that must be equal for `a` and `b` to be equal. Returns `undefined` if
 * they differ in type, size or field names, or are not plain data.
 */
function pairParts(a: unknown, b: unknown): [unknown, unknown][] | undefined {
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length ? Array.from(a, (part, index) => [part, b[index]]) : undefined;
  }
  if (isPlainObject(a) && isPlainObject(b)) {
    // A spread copies exactly the enumerable fields, including those named by symbols.
    const names = Reflect.ownKeys({ ...a });
    const isAlike =
      names.length === Reflect.ownKeys({ ...b }).length &&
      names.every((name) => Object.hasOwn(b, name));
    return isAlike ? names.map((name) => [a[name], b[name]]) : undefined;
  }
  if (isDate(a) && isDate(b)) return [[a.getTime(), b.getTime()]];
  if (isMap(a) && isMap(b) && a.size === b.size) {
    const keys = [...a.keys()];
    if (keys.every((key) => b.has(key))) return keys.map((key) => [a.get(key), b.get(key)]);
    return [[[...a], [...b]]];
  }
  if (isSet(a) && isSet(b) && a.size === b.size) {
    return [...a].every((member) => b.has(member)) ? [] : [[[...a], [...b]]];
  }
  return undefined;
}

/** Is thrown to abandon a walk that has found a cycle. */
const CYCLE = {};

/**
 * Returns `output`, with each part that equals the same part of `input` replaced by the input's. It
 * mutates neither, and descends only into parts that are not already identical. A circular value is
 * kept or replaced as a whole, since replacing a part would break the cycle.
 */
export function reuseEqualParts(input: unknown, output: unknown): unknown {
  try {
    return sharePart(input, output, undefined);
  } catch (error) {
    if (error !== CYCLE) throw error;
    return equal(input, output) ? input : output;
  }
}

interface Ancestor {
  readonly output: object;
  readonly parent: Ancestor | undefined;
}

function sharePart(input: unknown, output: unknown, parent: Ancestor | undefined): unknown {
  if (input === output || !isObject(output)) return output;
  for (let above = parent; above; above = above.parent) if (above.output === output) throw CYCLE;
  const self = { output, parent };
  if (Array.isArray(input) && Array.isArray(output)) {
    const parts = output.map((part, index) => sharePart(input[index], part, self));
    const isSame =
      parts.length === input.length && parts.every((part, index) => Object.is(part, input[index]));
    return isSame ? input : parts;
  }
  if (isPlainObject(input) && isPlainObject(output)) return shareFields(input, output, self);
  if (isMap(input) && isMap(output)) {
    const shared = new Map(
      [...output].map(([key, part]) => [key, sharePart(input.get(key), part, self)]),
    );
    return equal(input, shared) ? input : shared;
  }
  return equal(input, output) ? input : output;
}

function shareFields(input: Fields, output: Fields, self: Ancestor): Fields {
  const names = Object.keys(output);
  const shared = { ...output };
  let isSame = names.length === Object.keys(input).length;
  for (const name of names) {
    if (Object.hasOwn(input, name)) {
      const given = input[name];
      const part = sharePart(given, output[name], self);
      // Every name is already an own field of `shared`, so assigning even "__proto__" calls no
      // setter.
      if (isObject(part)) shared[name] = part;
      isSame &&= Object.is(part, given);
    } else isSame = false;
  }
  return isSame ? input : shared;
}
