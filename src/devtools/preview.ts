/**
 * Copies any value into plain JSON of bounded size, for people to read. An item may be huge or circular, or
 * hold what JSON cannot, and the extension would stringify all of it for every action.
 */
import {
  type Fields,
  isDate,
  isMap,
  isObject,
  isPlainObject,
  isPlainObjectOrArray,
  isSet,
  typeOf,
} from '../util/built-ins.js';

/** The most entries that are shown of a collection, array or object. */
export const MAX_ENTRIES = 100;
const MAX_DEPTH = 10;
const MAX_TEXT = 200;
/** What a value costs beyond its text: a comma and a colon, or two brackets. */
const OVERHEAD = 2;

export function shortened(text: string): string {
  if (text.length <= MAX_TEXT) return text;
  return `${text.slice(0, MAX_TEXT)}… (${text.length} characters)`;
}

export class Preview {
  /** Whether anything has been left out for its size or depth. */
  isCut = false;
  /** Roughly how many characters are left. Once they are spent, containers end with a count of the rest. */
  #budget: number;
  /** The objects that enclose the value being copied. */
  readonly #parents: object[] = [];

  constructor(budget: number) {
    this.#budget = budget;
  }

  value(value: unknown): unknown {
    this.#budget -= OVERHEAD;
    if (!isObject(value)) return this.#spend(isJson(value) ? value : textOf(value));
    if (this.#parents.includes(value)) return this.#spend('[circular]');
    if (this.#parents.length >= MAX_DEPTH) return this.#cut('[…]');
    this.#parents.push(value);
    try {
      return this.#object(value);
    } catch {
      // A getter or a proxy of the application's has thrown.
      return this.#spend('[unreadable]');
    } finally {
      this.#parents.pop();
    }
  }

  /** `size` is the number of items in all, of which `items` may be only the first. */
  array(items: Iterable<unknown>, size: number): unknown[] {
    const shown = this.#take(items, (item) => this.value(item));
    return size > shown.length ? [...shown, this.#cut(`… ${size - shown.length} more`)] : shown;
  }

  /** An object where the keys can be told apart as text, and otherwise an array of pairs. */
  pairs(pairs: readonly (readonly [unknown, unknown])[], size: number): unknown {
    const names = new Set(pairs.map(([key]) => (isObject(key) ? '…' : shortened(String(key)))));
    if (names.size < pairs.length || names.has('…')) return this.array(pairs, size);
    const shown = this.#take(pairs, ([key, value]) => [
      this.#spend(String(key)),
      this.value(value),
    ]);
    if (size > shown.length) shown.push(['…', this.#cut(`${size - shown.length} more`)]);
    return Object.fromEntries(shown);
  }

  #object(value: object): unknown {
    if (Array.isArray(value)) return this.array(value, value.length);
    if (isDate(value)) return this.#spend(value.toJSON() ?? 'Invalid Date');
    if (isSet(value)) return this.array(value, value.size);
    if (isMap(value))
      return this.pairs(
        this.#take(value, (pair) => pair),
        value.size,
      );
    if (ArrayBuffer.isView(value))
      return this.#spend(`[${typeOf(value)} of ${value.byteLength} bytes]`);
    if (!isPlainObject(value)) {
      // An instance shows its own JSON or text if it has any, and otherwise its public fields.
      const { toJSON } = value as { toJSON?: unknown };
      if (typeof toJSON === 'function') return this.value(toJSON.call(value));
      const text = String(value);
      if (text !== '[object Object]') return this.#spend(text);
    }
    const names = Object.keys(value);
    return this.pairs(
      this.#take(names, (name) => [name, value[name as never]] as const),
      names.length,
    );
  }

  #take<Item, Result>(items: Iterable<Item>, convert: (item: Item) => Result): Result[] {
    const results: Result[] = [];
    for (const item of items) {
      if (results.length === MAX_ENTRIES || this.#budget <= 0) break;
      results.push(convert(item));
    }
    return results;
  }

  #spend(value: unknown): unknown {
    const shown = typeof value === 'string' ? shortened(value) : value;
    this.isCut ||= shown !== value;
    this.#budget -= JSON.stringify(shown).length;
    return shown;
  }

  #cut(marker: string): unknown {
    this.isCut = true;
    return this.#spend(marker);
  }
}

function isJson(value: unknown): boolean {
  return (
    value === null ||
    typeof value === 'string' ||
    typeof value === 'boolean' ||
    Number.isFinite(value)
  );
}

/** Names what JSON would drop, turn into `null` or throw on. */
function textOf(value: unknown): string {
  if (typeof value === 'bigint') return `${value}n`;
  return typeof value === 'function' ? '[function]' : `[${String(value)}]`;
}

/**
 * Reduces two versions of a value to the parts in which they differ, so that a small edit of a large item
 * fits in a preview. An array becomes an object with the indexes that differ.
 */
export function differences(before: unknown, after: unknown, depth = 0): [unknown, unknown] {
  if (typeof before === 'string' && typeof after === 'string') {
    let common = 0;
    while (common < before.length && before[common] === after[common]) common++;
    const start = common - MAX_TEXT / 2;
    return start > 0 ? [`…${before.slice(start)}`, `…${after.slice(start)}`] : [before, after];
  }
  if (!isPlainObjectOrArray(before) || !isPlainObjectOrArray(after) || depth === MAX_DEPTH)
    return [before, after];
  const sides: [Fields, Fields] = [Object.create(null), Object.create(null)];
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  const changed = names.filter((name) => !Object.is(before[name], after[name]));
  // Where many fields differ, reducing each would gain little, and could take very long.
  const nextDepth = changed.length > 2 ? MAX_DEPTH : depth + 1;
  for (const name of changed) {
    const [old, now] = differences(before[name], after[name], nextDepth);
    if (name in before) sides[0][name] = old;
    if (name in after) sides[1][name] = now;
  }
  return sides;
}
