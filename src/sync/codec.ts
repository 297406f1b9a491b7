/**
 * Encodes values as JSON text with devalue, and decodes them again. `findUnencodable` tells whether a
 * value would survive that unchanged, and `estimateLength` roughly how long its text is.
 */
import { stringify, unflatten } from 'devalue';
import { compareByData } from '../collections/structure.js';
import type { Types } from '../store/types.js';
import { isObject, isPlainObject, typeOf } from '../util/built-ins.js';
import { describe, type Issue, TidelogError } from '../util/errors.js';

/**
 * The deepest nesting allowed. Encoding and decoding are recursive, and stored data must stay
 * readable even where little stack is left.
 */
export const MAX_DEPTH = 500;

/**
 * devalue encodes the whole buffer behind a typed array or DataView. These options make it encode
 * only the bytes in view.
 */
const ONLY_BYTES_IN_VIEW = {
  operations: {
    viewInfo(view: ArrayBufferView & { length: number }) {
      const { byteOffset, byteLength, length } = view;
      const buffer = view.buffer.slice(byteOffset, byteOffset + byteLength);
      return { buffer, byteOffset: 0, byteLength, length, bufferByteLength: byteLength };
    },
  },
};
/** How many objects `encode` searches for a typed array. The limit also ends a circular search. */
const MAX_SEARCHED = 50;

/** The devalue tag for an instance of one of the store's types. Its content is `[name, data]`. */
const INSTANCE = 'Instance';
const ENCODED_INSTANCE = /\["Instance",\d+\]/;

/** Whether this text contains an encoded instance, and so needs the store's types to be decoded. */
export function holdsInstance(text: string): boolean {
  return ENCODED_INSTANCE.test(text);
}

/** Returns the type's name and encoded data for an instance of one of `types`, or else `undefined`. */
export function encodeInstance(
  value: unknown,
  types: Types,
): [name: string, data: unknown] | undefined {
  // Plain data can come from anyone, and could pass an `is` test that only looks at fields.
  if (types.length === 0 || !isObject(value) || isPlainObject(value)) return undefined;
  for (const [name, type] of types) {
    if (!type.is(value)) continue;
    compareByData(value, type);
    return [name, type.encode(value as never)];
  }
  return undefined;
}

/** Returns JSON text. Lone surrogates are escaped, because UTF-8 cannot represent them. */
export function encode(value: unknown, types: Types): string {
  // The options nearly double the cost of encoding a small item, so they are left out when the
  // value is known to hold no typed array.
  const hasTypes = types.length > 0;
  const options =
    hasTypes || remainingBudget(value, MAX_SEARCHED) < 0 ? ONLY_BYTES_IN_VIEW : undefined;
  const reducers = hasTypes
    ? { [INSTANCE]: (part: unknown) => encodeInstance(part, types) }
    : undefined;
  const text = stringify(value, reducers, options);
  return text.replace(/\p{Surrogate}/gu, (unit) => JSON.stringify(unit).slice(1, -1));
}

/**
 * Subtracts the number of objects in `value` from `budget`. The result is negative if there are too
 * many, or if one is anything but a plain object, an array or a Date.
 */
function remainingBudget(value: unknown, budget: number): number {
  if (typeof value !== 'object' || value === null) return budget;
  let left = budget - 1;
  if (Array.isArray(value)) {
    if (value.length > MAX_SEARCHED) return -1;
    for (let index = 0; index < value.length && left >= 0; index++)
      left = remainingBudget(value[index], left);
    return left;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return value instanceof Date ? left : -1;
  for (const name in value) if (left >= 0) left = remainingBudget(value[name as never], left);
  return left;
}

/**
 * Decodes what `JSON.parse` made of the text from `encode`. Throws `STORAGE` if it holds an
 * instance of a type that is not among `types`.
 */
export function decode(encoded: unknown, types: Types): unknown {
  return decodeWith(encoded, ([name, data]) => {
    const type = types.find(([own]) => own === name)?.[1];
    if (!type) throw unknownType(name);
    try {
      const instance = type.decode(data);
      compareByData(instance, type);
      return instance;
    } catch (cause) {
      const problem = `Store: the decode function of the type ${describe(name)} threw. Nothing was changed.`;
      throw new TidelogError('STORAGE', problem, { cause });
    }
  });
}

/** Like `decode`, but `revive` turns each instance's `[name, data]` into a value. */
export function decodeWith(encoded: unknown, revive: (parts: unknown[]) => unknown): unknown {
  return unflatten(encoded as never, { [INSTANCE]: revive });
}

function unknownType(name: unknown): TidelogError {
  return new TidelogError(
    'STORAGE',
    `Store: the data holds the type ${describe(name)}, which this store lacks. Nothing was changed. ` +
      'Add it to the types option of createStore.',
  );
}

/** Describes the first part of `value` that would not survive encoding and decoding, if any. */
export function findUnencodable(value: unknown, types: Types): Issue | undefined {
  return new ValueWalker(value, types).fault;
}

/**
 * Estimates the length of a value's encoding, without encoding it. The estimate must be at least
 * half of the real length: compaction waits until half of what is stored is waste, so with less it
 * might never start.
 */
export function estimateLength(value: unknown, types: Types): number {
  let length = 0;
  new ValueWalker(value, types, (part) => {
    length += ownLength(part);
  });
  return length;
}

/** The approximate length of the index by which devalue refers to a part, with its separators. */
const REFERENCE_LENGTH = 5;
/** Matches any character that devalue might escape. */
const MAY_BE_ESCAPED = /[^ !#-;=-[\]-\u2027\u202a-\ud7ff]/;

/** Estimates the encoded length of one part, not counting the parts inside it. */
function ownLength(part: unknown): number {
  if (typeof part === 'string') return REFERENCE_LENGTH + textLength(part);
  if (typeof part === 'number') return REFERENCE_LENGTH + (part === (part | 0) ? 6 : 18);
  if (typeof part === 'bigint') return REFERENCE_LENGTH + 12 + String(part).length;
  if (typeof part !== 'object' || part === null) return REFERENCE_LENGTH;
  if (Array.isArray(part)) return REFERENCE_LENGTH + 2;
  if (isPlainObject(part)) {
    return Object.keys(part).reduce((sum, name) => sum + textLength(name), REFERENCE_LENGTH + 2);
  }
  const type = typeOf(part);
  if (type === 'ArrayBuffer' || ArrayBuffer.isView(part)) {
    return 40 + Math.ceil(((part as ArrayBuffer).byteLength * 4) / 3);
  }
  if (type === 'Date') return 40;
  return 15 + (OPAQUE.includes(type) ? textLength(String(part)) : 0);
}

function textLength(text: string): number {
  return MAY_BE_ESCAPED.test(text) ? encode(text, []).length : text.length + 2;
}

/** The subclasses with which fake timers replace Date. Their instances may outlive the timers. */
const FAKE_DATES = ['ClockDate', 'MockDate'];
/** The built-in types that can be encoded, and have no parts to visit. */
const OPAQUE = ['Date', 'RegExp', 'URL', 'ArrayBuffer'];

/** Visits every part of a value as devalue would, and records the first that cannot be encoded. */
class ValueWalker {
  fault: Issue | undefined;
  readonly #path: PropertyKey[] = [];
  readonly #root: unknown;
  readonly #types: Types;
  /** The instances of the store's types whose data is being visited, to detect a cycle through one. */
  #open: Set<unknown> | undefined;
  /** The objects seen so far. It is created on demand, since most items have no nested objects. */
  #seen: Set<unknown> | undefined;
  readonly #onPart: ((part: unknown) => void) | undefined;

  /** An object that occurs again is encoded as a reference, so `onPart` gets `undefined` for it. */
  constructor(value: unknown, types: Types, onPart?: (part: unknown) => void) {
    this.#root = value;
    this.#types = types;
    this.#onPart = onPart;
    this.#visit(value);
  }

  #visit(value: unknown): void {
    const isNew = typeof value !== 'object' || value === null || this.#markSeen(value);
    this.#onPart?.(isNew ? value : undefined);
    if (typeof value === 'function' || typeof value === 'symbol') this.#reject(`a ${typeof value}`);
    if (this.#open?.has(value)) this.#reject('an instance whose encoded data holds itself');
    if (typeof value !== 'object' || value === null || !isNew) return;
    if (this.#path.length >= MAX_DEPTH) this.#reject(`nested over ${MAX_DEPTH} deep`);
    else if (this.#types.length > 0 && this.#visitStoreType(value)) return;
    else if (isPlainObject(value)) this.#visitFields(value);
    else this.#visitBuiltIn(value);
  }

  /** Returns whether the object is seen for the first time. */
  #markSeen(object: object): boolean {
    if (this.#path.length === 0) return true;
    this.#seen ??= new Set([this.#root]);
    return this.#seen.size < this.#seen.add(object).size;
  }

  /** Visits an instance of one of the store's types. Returns `false` for any other object. */
  #visitStoreType(value: object): boolean {
    const parts = encodeInstance(value, this.#types);
    if (!parts) return false;
    this.#open ??= new Set();
    this.#open.add(value);
    this.#onPart?.(INSTANCE + parts[0]);
    this.#visitPart(`${parts[0]}.encode()`, parts[1]);
    this.#open.delete(value);
    return true;
  }

  #visitFields(fields: Record<string, unknown>): void {
    if (Object.getOwnPropertySymbols(fields).length > 0)
      this.#reject('an object with a symbol key');
    for (const name of Object.keys(fields)) {
      if (name === '__proto__') this.#reject('an object with a "__proto__" field');
      this.#visitPart(name, fields[name]);
    }
  }

  /**
   * Visits a built-in object, and rejects any other class. Classes are recognised by name, since
   * the value may come from another realm. A subclass is rejected because decoding would lose its
   * class.
   */
  #visitBuiltIn(value: object): void {
    const type = typeOf(value);
    const ownClass = Object.getPrototypeOf(value)?.constructor;
    const name = String(ownClass?.name);
    const isFakeDate = type === 'Date' && (ownClass === Date || FAKE_DATES.includes(name));
    if (name !== type && !isFakeDate) this.#reject(`an instance of ${name}`);
    else if (type === 'Array') {
      (value as unknown[]).forEach((part, index) => void this.#visitPart(index, part));
    } else if (type === 'Set' || type === 'Map') {
      let index = 0;
      for (const part of value as Iterable<unknown>) this.#visitPart(index++, part);
    } else if (ArrayBuffer.isView(value)) {
      // Visiting a SharedArrayBuffer rejects it. A plain buffer is not visited, because only the
      // bytes in view are encoded and should count toward the length.
      if (typeOf(value.buffer) !== 'ArrayBuffer') this.#visitPart('buffer', value.buffer);
    } else if (!OPAQUE.includes(type)) this.#reject(`an instance of ${name}`);
  }

  #visitPart(step: PropertyKey, part: unknown): void {
    this.#path.push(step);
    this.#visit(part);
    this.#path.pop();
  }

  #reject(what: string): void {
    this.fault ??= { path: [...this.#path], message: `It is ${what}` };
  }
}
