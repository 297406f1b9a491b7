/**
 * Compares an item with the result of parsing it, to find the fields that a schema added (defaults)
 * or stripped. A field whose value is `undefined` counts as missing.
 *
 * A field's pattern is its path with all indexes and Map keys left out, such as `.tags[].name`, so
 * that it names the same field in every item.
 */
import { isMap, isObject, isPlainObject, isSet } from '../util/built-ins.js';

type Pair = [name: unknown, before: unknown, after: unknown];

/** Pairs up the parts of two containers of the same type. Sets are paired by position, like arrays. */
function pairsOf(before: unknown, after: unknown): Pair[] {
  if (isPlainObject(before) && isPlainObject(after)) {
    return pairsOf(new Map(Object.entries(before)), new Map(Object.entries(after)));
  }
  if (isMap(before) && isMap(after)) {
    const names = new Set([...before.keys(), ...after.keys()]);
    return Array.from(names, (name) => [name, before.get(name), after.get(name)]);
  }
  if (isSet(before) && isSet(after)) return pairsOf([...before], [...after]);
  if (!Array.isArray(before) || !Array.isArray(after) || before.length !== after.length) return [];
  return Array.from(before, (part, index) => [index, part, after[index]]);
}

/**
 * Returns a copy of `stored` with the fields that only `parsed` has, at any depth. Returns `stored`
 * itself if there are none.
 */
export function withAddedFields(stored: unknown, parsed: unknown): unknown {
  // Each copy is cached before it is filled, so a cycle in `stored` becomes a cycle in the result.
  const results = new Map<unknown, Map<unknown, unknown>>();
  let hasAdded = false;
  const complete = (before: unknown, after: unknown): unknown => {
    if (before === undefined) {
      hasAdded ||= after !== undefined;
      return after;
    }
    if (before === after || !isObject(before)) return before;
    const known = results.get(before) ?? new Map<unknown, unknown>();
    if (known.has(after)) return known.get(after);
    const copy = emptyLike(before);
    results.set(before, known.set(after, copy));
    let isSame = true;
    for (const [name, storedPart, parsedPart] of pairsOf(before, after)) {
      const part = complete(storedPart, parsedPart);
      isSame &&= Object.is(part, storedPart);
      put(copy, name, part);
    }
    if (isSame) known.set(after, before);
    return isSame ? before : copy;
  };
  const completed = complete(stored, parsed);
  return hasAdded ? completed : stored;
}

function emptyLike(container: object): object {
  if (Array.isArray(container)) return [];
  if (isMap(container)) return new Map();
  return isSet(container) ? new Set() : {};
}

function put(container: object, name: unknown, value: unknown): void {
  if (Array.isArray(container)) container.push(value);
  else if (isMap(container)) container.set(name, value);
  else if (isSet(container)) container.add(value);
  else if (name !== '__proto__') Reflect.set(container, name as string, value);
  else Object.defineProperty(container, name, { value, enumerable: true });
}

/** Extends a pattern by one step. All elements of an array, Map or Set share one pattern. */
function patternOf(parent: string, container: unknown, name: unknown): string {
  return isPlainObject(container) ? `${parent}.${name}` : `${parent}[]`;
}

/** Returns true to end the search. */
type FieldTest = (container: unknown, pattern: string, after: unknown) => boolean;

/**
 * Returns the path of the first field of `input` that passes `test`. An object that occurs twice is
 * searched under both of its patterns. A circular value has infinitely many patterns, so once a
 * cycle is found, no object is searched again.
 */
function findField(
  input: unknown,
  output: unknown,
  test: FieldTest,
  skip?: (before: unknown, after: unknown) => boolean,
): PropertyKey[] | undefined {
  const isOpen = new Map<unknown, boolean>();
  let isCircular = false;
  const search = (container: unknown, result: unknown, at: string): PropertyKey[] | undefined => {
    if (!isObject(container) || skip?.(container, result)) return undefined;
    isCircular ||= isOpen.get(container) === true;
    if (isCircular && isOpen.has(container)) return undefined;
    isOpen.set(container, true);
    for (const [name, before, after] of pairsOf(container, result)) {
      if (before === undefined) continue;
      const pattern = patternOf(at, container, name);
      const rest = test(container, pattern, after) ? [] : search(before, after, pattern);
      if (rest) return [typeof name === 'number' ? name : String(name), ...rest];
    }
    isOpen.set(container, false);
    return undefined;
  };
  return search(input, output, '');
}

/**
 * Records in `isKept`, for the pattern of each field of `input`, whether `output` still has that
 * field. A pattern that is stripped anywhere, as by one variant of a union, counts as stripped.
 */
export function noteKeptFields(
  input: unknown,
  output: unknown,
  isKept: Map<string, boolean>,
): void {
  findField(input, output, (container, pattern, after) => {
    if (isPlainObject(container))
      isKept.set(pattern, after !== undefined && isKept.get(pattern) !== false);
    return false;
  });
}

/** Returns the path of a field of `input` that `output` lacks, although its pattern is in `kept`. */
export function findLostField(
  input: unknown,
  output: unknown,
  kept: Pick<ReadonlySet<unknown>, 'has'>,
): PropertyKey[] | undefined {
  const isLost: FieldTest = (_, pattern, after) => after === undefined && kept.has(pattern);
  return findField(input, output, isLost, Object.is);
}
