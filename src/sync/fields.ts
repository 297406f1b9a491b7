/** Compares an item with what a schema made of it, field by field. A field that is `undefined` is none. */
import { isPlainObject } from '../collections/structure.js';

type Pair = [name: unknown, before: unknown, after: unknown];

/** The matching parts of two containers of one type. Sets are matched by position, as arrays are. */
function pairsOf(before: unknown, after: unknown): Pair[] {
  if (isPlainObject(before) && isPlainObject(after)) {
    return pairsOf(new Map(Object.entries(before)), new Map(Object.entries(after)));
  }
  if (before instanceof Map && after instanceof Map) {
    const names = new Set([...before.keys(), ...after.keys()]);
    return Array.from(names, (name) => [name, before.get(name), after.get(name)]);
  }
  if (before instanceof Set && after instanceof Set) return pairsOf([...before], [...after]);
  if (!Array.isArray(before) || !Array.isArray(after) || before.length !== after.length) return [];
  return Array.from(before, (part, index) => [index, part, after[index]]);
}

/** `stored` with the fields that `parsed` has and it lacks, at any depth: itself if there are none. */
export function withAddedFields(stored: unknown, parsed: unknown): unknown {
  if (stored === undefined) return parsed;
  if (Object.is(stored, parsed)) return stored;
  let isSame = true;
  const parts = pairsOf(stored, parsed).map(([name, before, after]): [unknown, unknown] => {
    const part = withAddedFields(before, after);
    isSame &&= Object.is(part, before);
    return [name, part];
  });
  if (isSame) return stored;
  if (stored instanceof Map) return new Map(parts);
  if (isPlainObject(stored)) return Object.fromEntries(parts);
  const values = parts.map(([, part]) => part);
  return stored instanceof Set ? new Set(values) : values;
}

/** Names a field in every item alike: all elements of an array, Map or Set share one name. */
function patternOf(parent: string, container: unknown, name: unknown): string {
  return isPlainObject(container) ? `${parent}.${name}` : `${parent}[]`;
}

/**
 * Notes, for the pattern of each field of `input`, whether `output` still has it. One that is stripped
 * anywhere, as by one variant of a union, counts as stripped. Neither may be circular.
 */
export function noteKeptFields(
  input: unknown,
  output: unknown,
  isKept: Map<string, boolean>,
  at = '',
): void {
  for (const [name, before, after] of pairsOf(input, output)) {
    if (before === undefined) continue;
    const pattern = patternOf(at, input, name);
    if (isPlainObject(input))
      isKept.set(pattern, after !== undefined && isKept.get(pattern) !== false);
    if (typeof before === 'object') noteKeptFields(before, after, isKept, pattern);
  }
}

/** The path of a field of `input` that `output` lacks, although its pattern is among `kept`. */
export function findLostField(
  input: unknown,
  output: unknown,
  kept: Pick<ReadonlySet<unknown>, 'has'>,
  at = '',
): PropertyKey[] | undefined {
  if (Object.is(input, output)) return undefined;
  for (const [name, before, after] of pairsOf(input, output)) {
    if (before === undefined) continue;
    const pattern = patternOf(at, input, name);
    const isLost = after === undefined && kept.has(pattern);
    const rest = isLost ? [] : findLostField(before, after, kept, pattern);
    if (rest) return [typeof name === 'number' ? name : String(name), ...rest];
  }
  return undefined;
}
