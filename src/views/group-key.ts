import { isDate } from '../util/built-ins.js';

/** The prefix of an encoded key. A string key that starts with it is encoded too, so that none can collide. */
const MARK = '\0';

/** The numbers that `idOf` has given out. Not every runtime allows a symbol as a key of a WeakMap. */
const objectIds = /* @__PURE__ */ new WeakMap<object, number>();
const symbolIds = /* @__PURE__ */ new Map<unknown, number>();
let lastId = 0;

/**
 * Returns the value that represents a group's key in a Map. Dates and arrays become strings, so
 * that they compare by their time and by their elements.
 */
export function identityOf(key: unknown): unknown {
  const isEncoded =
    typeof key === 'object'
      ? Array.isArray(key) || isDate(key)
      : typeof key === 'string' && key[0] === MARK;
  return isEncoded ? MARK + encode(key) : key;
}

function encode(part: unknown): string {
  if (typeof part === 'string') return JSON.stringify(part);
  if (Array.isArray(part)) return `[${Array.from(part, encode)}]`;
  if (isDate(part)) return `date ${part.getTime()}`;
  const hasIdentity = typeof part === 'symbol' || Object(part) === part;
  return hasIdentity ? `#${idOf(part)}` : `${typeof part} ${part}`;
}

/** Returns a number that belongs to this object or symbol alone. */
export function idOf(value: unknown): number {
  const ids = typeof value === 'symbol' ? symbolIds : objectIds;
  if (!ids.has(value as object)) ids.set(value as object, ++lastId);
  return ids.get(value as object) as number;
}
