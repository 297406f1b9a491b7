/**
 * Copies any value into plain JSON of bounded size, for people to read. An item may be huge or circular, or
 * hold what JSON cannot, and the extension would stringify all of it for every action.
 */
import { isDate, isMap, isObject, isPlainObject, isSet, typeOf } from '../util/built-ins.js';

/** The most entries that are shown of a collection, array or object. */
export const MAX_ENTRIES = 100;
const MAX_DEPTH = 10;
const MAX_TEXT = 200;
/** What a value costs beyond its text: its quotes, comma or brackets. */
const OVERHEAD = 4;

export function shortened(text: string): string {
  if (text.length <= MAX_TEXT) return text;
  return `${text.slice(0, MAX_TEXT)}… (${text.length} characters)`;
}

export class Preview {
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
    if (this.#parents.length >= MAX_DEPTH) return this.#spend('[…]');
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
    return size > shown.length ? [...shown, this.#spend(`… ${size - shown.length} more`)] : shown;
  }

  /** An object where the keys can be told apart as text, and otherwise an array of pairs. */
  pairs(pairs: readonly (readonly [unknown, unknown])[], size: number): unknown {
    const names = new Set(pairs.map(([key]) => (isObject(key) ? '…' : shortened(String(key)))));
    if (names.size < pairs.length || names.has('…')) return this.array(pairs, size);
    const shown = this.#take(pairs, ([key, value]) => [
      this.#spend(String(key)),
      this.value(value),
    ]);
    if (size > shown.length) shown.push(['…', this.#spend(`${size - shown.length} more`)]);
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
      // A decimal, a URL or an error says best what it is. Other instances show their public fields.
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
    this.#budget -= String(shown).length;
    return shown;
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
