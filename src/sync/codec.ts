/** Values as JSON text, by devalue, and which values come back from that exactly. */
import { stringify, unflatten } from 'devalue';
import { compareByData } from '../collections/structure.js';
import type { Types } from '../store/types.js';
import { isObject, isPlainObject, typeOf } from '../util/built-ins.js';
import { describe, type Issue, TidelogError } from '../util/errors.js';

/** Encoding and decoding recurse, and what was written must be readable from any stack. */
export const MAX_DEPTH = 500;

/** devalue writes a view's whole buffer. These operations give it a copy of the bytes in view instead. */
const VIEWS_ALONE = {
  operations: {
    viewInfo(view: ArrayBufferView & { length: number }) {
      const { byteOffset, byteLength, length } = view;
      const buffer = view.buffer.slice(byteOffset, byteOffset + byteLength);
      return { buffer, byteOffset: 0, byteLength, length, bufferByteLength: byteLength };
    },
  },
};
/** How many objects `encode` looks through for a view. A value with more may be circular. */
const MOST_SEARCHED = 50;

/** devalue's tag for an instance of one of the store's types, which it holds as `[name, data]`. */
const INSTANCE = 'Instance';
const ENCODED_INSTANCE = /\["Instance",\d+\]/;

/** Whether a text that has encoded values in it needs the store's types to be read. */
export function holdsInstance(text: string): boolean {
  return ENCODED_INSTANCE.test(text);
}

/** Returns `undefined` unless the value is of one of the types. */
export function takeApart(value: unknown, types: Types): [name: string, data: unknown] | undefined {
  // Plain data can come from anyone, and could pass a test that only looks at fields.
  if (types.length === 0 || !isObject(value) || isPlainObject(value)) return undefined;
  for (const [name, type] of types) {
    if (!type.is(value)) continue;
    compareByData(value, type);
    return [name, type.encode(value as never)];
  }
  return undefined;
}

/** The text is well formed: a lone surrogate, which UTF-8 cannot hold, is escaped. */
export function encode(value: unknown, types: Types): string {
  // Operations nearly double the cost of a small item, so one that is sure to hold no view goes without.
  const hasTypes = types.length > 0;
  const options = hasTypes || searchPlain(value, MOST_SEARCHED) < 0 ? VIEWS_ALONE : undefined;
  const reducers = hasTypes ? { [INSTANCE]: (part: unknown) => takeApart(part, types) } : undefined;
  const text = stringify(value, reducers, options);
  return text.replace(/\p{Surrogate}/gu, (unit) => JSON.stringify(unit).slice(1, -1));
}

/** Returns what is left of the budget, which is negative unless `value` is small and plain. */
function searchPlain(value: unknown, budget: number): number {
  if (typeof value !== 'object' || value === null) return budget;
  let left = budget - 1;
  if (Array.isArray(value)) {
    if (value.length > MOST_SEARCHED) return -1;
    for (let index = 0; index < value.length && left >= 0; index++)
      left = searchPlain(value[index], left);
  } else if (Object.getPrototypeOf(value) !== Object.prototype)
    return value instanceof Date ? left : -1;
  else for (const name in value) if (left >= 0) left = searchPlain(value[name as never], left);
  return left;
}

/** Takes the text after `JSON.parse`. An instance of a type that is not given is `STORAGE`. */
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

/** Like `decode`, where `revive` says what each instance becomes. */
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

/** The first part of `value` that would not come back as it is. */
export function findFault(value: unknown, types: Types): Issue | undefined {
  return new ValueWalker(value, types).fault;
}

/**
 * About how many characters its encoding takes. Compaction waits for waste to reach half of what is
 * stored, so a type that weighed less than half of its text would never be compacted away.
 */
export function weigh(value: unknown, types: Types): number {
  let weight = 0;
  new ValueWalker(value, types, (part) => {
    weight += ownWeight(part);
  });
  return weight;
}

/** What refers to a part, and what separates it from the next. */
const REFERENCE = 5;
/** Any character but those that are sure to be written as they are. */
const MAY_BE_ESCAPED = /[^ !#-;=-[\]-\u2027\u202a-\ud7ff]/;

/** Without the parts that it holds. */
function ownWeight(part: unknown): number {
  if (typeof part === 'string') return REFERENCE + textWeight(part);
  if (typeof part === 'number') return REFERENCE + (part === (part | 0) ? 6 : 18);
  if (typeof part === 'bigint') return REFERENCE + 12 + String(part).length;
  if (typeof part !== 'object' || part === null) return REFERENCE;
  if (Array.isArray(part)) return REFERENCE + 2;
  if (isPlainObject(part)) {
    return Object.keys(part).reduce((sum, name) => sum + textWeight(name), REFERENCE + 2);
  }
  const type = typeOf(part);
  if (type === 'ArrayBuffer' || ArrayBuffer.isView(part)) {
    return 40 + Math.ceil(((part as ArrayBuffer).byteLength * 4) / 3);
  }
  if (type === 'Date') return 40;
  return 15 + (OPAQUE.includes(type) ? textWeight(String(part)) : 0);
}

function textWeight(text: string): number {
  return MAY_BE_ESCAPED.test(text) ? encode(text, []).length : text.length + 2;
}

/** The subclasses that fake timers put in the place of Date. An item may outlive them. */
const FAKE_DATES = ['ClockDate', 'MockDate'];
const OPAQUE = ['Date', 'RegExp', 'URL', 'ArrayBuffer'];

class ValueWalker {
  fault: Issue | undefined;
  readonly #path: PropertyKey[] = [];
  readonly #root: unknown;
  readonly #types: Types;
  /** The instances of the store's types that it is inside of. */
  #open: Set<unknown> | undefined;
  /** The objects below the root. Most items have none. */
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
    const isNew = typeof value !== 'object' || value === null || this.#meet(value);
    this.#onPart?.(isNew ? value : undefined);
    if (typeof value === 'function' || typeof value === 'symbol') this.#refuse(`a ${typeof value}`);
    if (this.#open?.has(value)) this.#refuse('an instance whose encoded data holds itself');
    if (typeof value !== 'object' || value === null || !isNew) return;
    if (this.#path.length >= MAX_DEPTH) this.#refuse(`nested over ${MAX_DEPTH} deep`);
    else if (this.#types.length > 0 && this.#visitOwnType(value)) return;
    else if (isPlainObject(value)) this.#visitFields(value);
    else this.#visitInstance(value);
  }

  /** Gives whether this is the first time. */
  #meet(object: object): boolean {
    if (this.#path.length === 0) return true;
    this.#seen ??= new Set([this.#root]);
    return this.#seen.size < this.#seen.add(object).size;
  }

  /** Returns `false` unless it is of one of the store's types. */
  #visitOwnType(value: object): boolean {
    const parts = takeApart(value, this.#types);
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
      this.#refuse('an object with a symbol key');
    for (const name of Object.keys(fields)) {
      if (name === '__proto__') this.#refuse('an object with a "__proto__" field');
      this.#visitPart(name, fields[name]);
    }
  }

  /** By name, since it may come from another realm. A subclass would lose its class. */
  #visitInstance(value: object): void {
    const type = typeOf(value);
    const maker = Object.getPrototypeOf(value)?.constructor;
    const name = String(maker?.name);
    const isFakeDate = type === 'Date' && (maker === Date || FAKE_DATES.includes(name));
    if (name !== type && !isFakeDate) this.#refuse(`an instance of ${name}`);
    else if (type === 'Array') {
      (value as unknown[]).forEach((part, index) => void this.#visitPart(index, part));
    } else if (type === 'Set' || type === 'Map') {
      let index = 0;
      for (const part of value as Iterable<unknown>) this.#visitPart(index++, part);
    } else if (ArrayBuffer.isView(value)) {
      // Only to refuse shared memory. The rest of a plain buffer is not encoded, and weighs nothing.
      if (typeOf(value.buffer) !== 'ArrayBuffer') this.#visitPart('buffer', value.buffer);
    } else if (!OPAQUE.includes(type)) this.#refuse(`an instance of ${name}`);
  }

  #visitPart(step: PropertyKey, part: unknown): void {
    this.#path.push(step);
    this.#visit(part);
    this.#path.pop();
  }

  #refuse(what: string): void {
    this.fault ??= { path: [...this.#path], message: `It is ${what}` };
  }
}
