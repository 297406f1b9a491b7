/** Values as JSON text, by devalue, and which values come back from that exactly. */
import { stringify, unflatten } from 'devalue';
import { isPlainObject } from '../collections/structure.js';
import type { Issue } from '../store/errors.js';

/** Encoding and decoding recurse, and what was written must be readable from any stack. */
export const MAX_DEPTH = 500;

/** The text is well formed: a lone surrogate, which UTF-8 cannot hold, is escaped. */
export function encode(value: unknown): string {
  return stringify(value).replace(/\p{Surrogate}/gu, (unit) => JSON.stringify(unit).slice(1, -1));
}

/** Takes the text after `JSON.parse`. */
export function decode(encoded: unknown): unknown {
  return unflatten(encoded as never);
}

/** The first part of `value` that would not come back as it is. */
export function findFault(value: unknown): Issue | undefined {
  return new Survey(value).fault;
}

/** About how many characters its encoding takes. */
export function weigh(value: unknown): number {
  return new Survey(value).weight;
}

const BINARY = /^((Int|Uint|Float|BigInt|BigUint)\d+(Clamped)?Array|ArrayBuffer|DataView)$/;
const OPAQUE = ['Date', 'RegExp', 'URL'];

class Survey {
  weight = 0;
  fault: Issue | undefined;
  readonly #path: PropertyKey[] = [];
  readonly #seen = new Set<unknown>();

  constructor(value: unknown) {
    this.#visit(value);
  }

  #visit(value: unknown): void {
    this.weight += typeof value === 'string' ? value.length + 5 : 8;
    if (typeof value === 'function' || typeof value === 'symbol') this.#refuse(`a ${typeof value}`);
    if (typeof value !== 'object' || value === null || this.#seen.has(value)) return;
    this.#seen.add(value);
    if (this.#path.length >= MAX_DEPTH) this.#refuse(`nested over ${MAX_DEPTH} deep`);
    else if (isPlainObject(value)) this.#visitFields(value);
    else this.#visitInstance(value);
  }

  #visitFields(fields: Record<string, unknown>): void {
    if (Object.getOwnPropertySymbols(fields).length > 0)
      this.#refuse('an object with a symbol key');
    for (const name of Object.keys(fields)) {
      if (name === '__proto__') this.#refuse('an object with a "__proto__" field');
      this.weight += name.length;
      this.#visitPart(name, fields[name]);
    }
  }

  /** By name, since it may come from another realm. A subclass would lose its class. */
  #visitInstance(value: object): void {
    const type = Object.prototype.toString.call(value).slice(8, -1);
    const name = String(Object.getPrototypeOf(value)?.constructor?.name);
    if (name !== type) this.#refuse(`an instance of ${name}`);
    else if (type === 'Array') {
      (value as unknown[]).forEach((part, index) => void this.#visitPart(index, part));
    } else if (type === 'Set' || type === 'Map') {
      let index = 0;
      for (const part of value as Iterable<unknown>) this.#visitPart(index++, part);
    } else if (BINARY.test(type)) {
      this.weight += ((value as Partial<DataView>).buffer ?? (value as ArrayBuffer)).byteLength;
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
