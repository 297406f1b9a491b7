/**
 * Type guards for built-in types. Unlike `instanceof`, they also accept values from another realm,
 * such as those made by an iframe, or by `structuredClone` under Jest.
 */

export type Fields = Record<PropertyKey, unknown>;

/** Returns the name of a value's built-in type, such as "RegExp". */
export function typeOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

export function isPlainObject(value: unknown): value is Fields {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // The last test accepts the Object.prototype of another realm.
  return (
    prototype === Object.prototype ||
    prototype === null ||
    Object.getPrototypeOf(prototype) === null
  );
}

export function isPlainObjectOrArray(value: unknown): value is Fields {
  return isPlainObject(value) || Array.isArray(value);
}

/** Fake timers replace the global `Date`, so a Date of this realm may fail `instanceof` too. */
export function isDate(value: unknown): value is Date {
  return value instanceof Date || typeOf(value) === 'Date';
}

export function isMap(value: unknown): value is Map<unknown, unknown> {
  return value instanceof Map || foreignTypeOf(value) === 'Map';
}

export function isSet(value: unknown): value is Set<unknown> {
  return value instanceof Set || foreignTypeOf(value) === 'Set';
}

export function isRegExp(value: unknown): value is RegExp {
  return value instanceof RegExp || foreignTypeOf(value) === 'RegExp';
}

export function isArrayBuffer(value: unknown): value is ArrayBuffer {
  return value instanceof ArrayBuffer || foreignTypeOf(value) === 'ArrayBuffer';
}

/**
 * Returns the type name of an object from another realm, and `false` for anything else. In this
 * realm the name is not trusted, since any class can set its `Symbol.toStringTag` to "Map".
 */
function foreignTypeOf(value: unknown): string | false {
  return isObject(value) && !(value instanceof Object) && typeOf(value);
}

/**
 * Gives a Map or Set from another realm the prototype of this one. immer tests with `instanceof`, and
 * would otherwise hand a recipe the stored object instead of a draft. A subclass keeps its prototype.
 */
export function adoptFromOtherRealm(value: object): void {
  const type = foreignTypeOf(value);
  if ((type === 'Map' || type === 'Set') && value.constructor.name === type) {
    Reflect.setPrototypeOf(value, globalThis[type].prototype);
  }
}
