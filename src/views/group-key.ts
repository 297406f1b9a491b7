import { isDate } from '../util/built-ins.js';

/** Starts the identity of a Date or an array. A string that starts with it is encoded too. */
const MARK = '\0';

/** Numbers for the elements that compare by identity. */
const objectIds = /* @__PURE__ */ new WeakMap<object, number>();
const symbolIds = /* @__PURE__ */ new Map<unknown, number>();
let lastId = 0;

/** What stands for a group's key in a Map, so that Dates compare by time and arrays by their elements. */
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
