/**
 * Deep-freezes the items that a write stores. It refuses "live" objects, which are the proxies and
 * observables of other libraries, because those would break if frozen or would keep changing.
 *
 * - An item is inspected completely before any part of it is frozen, so a refused item is normally
 *   left untouched.
 * - A part that is already frozen is trusted and not searched. So the cost of an edit depends only
 *   on what it changed.
 * - Class instances are held by reference and not frozen, unless they are marked `immerable`.
 */
import { freeze, isDraft, isDraftable } from 'immer';
import { adoptFromOtherRealm, type Fields, isObject } from '../util/built-ins.js';
import type { TidelogError } from '../util/errors.js';
import { invalidPart, partsOf } from '../util/parts.js';
import type { Change } from './change.js';

const LIVE_PROBLEM =
  'a proxy or an observable, which cannot be frozen. ' +
  'Write a plain copy, such as structuredClone(toRaw(x)) in Vue or toJS(x) in MobX';

/**
 * The walk guards against cycles only after this many objects. Most items have fewer, and are
 * walked faster without the guard.
 */
const CYCLE_CHECK_AFTER = 32;

/** The parts of items whose freezing failed halfway. Some are frozen, but none may be trusted. */
let halfFrozen: WeakSet<object> | undefined;

/**
 * Freezes the keys and values that these changes store. Throws `INVALID_VALUE` for a live object.
 */
export function freezeItems(changes: readonly Change[], subject: string): void {
  for (let index = 0; index < changes.length; index++) {
    const change = changes[index] as Change;
    if (change.type === 'add' && change.key !== change.value) freezeItem(change.key, subject);
    if (change.type === 'add' || change.type === 'update') freezeItem(change.value, subject);
  }
}

function freezeItem(item: unknown, subject: string): void {
  if (!isObject(item)) return;
  if (isShallowRecord(item) && !isLiveData(item, Object.prototype)) {
    try {
      return void Object.freeze(item);
    } catch {
      // The full walk below finds the cause and reports it.
    }
  }
  if (!isData(item, item, subject)) return;
  const parts = unfrozenParts(item, subject);
  // An item that the application has frozen itself is inspected, but not frozen any deeper.
  if (parts.length > 1 && isTrusted(item)) return;
  // Parents are frozen first, so that nothing is frozen inside a proxy that refuses to be.
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index] as Fields;
    try {
      // immer also disables the methods that would edit a Map or Set.
      if (isMapOrSet(part)) freeze(part);
      else Object.freeze(part);
    } catch (cause) {
      halfFrozen ??= new WeakSet();
      for (const one of parts) halfFrozen.add(one);
      throw liveObjectError(item, part, subject, { cause });
    }
  }
}

/**
 * Whether `item` is a plain object that holds only primitives and frozen objects. Most items are,
 * and need no walk.
 */
function isShallowRecord(item: Fields): boolean {
  if (Object.getPrototypeOf(item) !== Object.prototype) return false;
  for (const name in item) {
    const part = item[name];
    if (isObject(part) && !isTrusted(part)) return false;
  }
  return true;
}

/**
 * Returns `item` and its parts that are not frozen yet, parents first. The keys of a Map are not
 * included.
 */
function unfrozenParts(item: Fields, subject: string): Fields[] {
  const parts = [item];
  let seen: Set<unknown> | undefined;
  for (let next = 0; next < parts.length; next++) {
    const container = parts[next] as Fields;
    if (seen?.has(container)) continue;
    const count = parts.length;
    if (Array.isArray(container)) {
      for (let index = 0; index < container.length; index++)
        collect(parts, container[index], subject);
    } else if (isMapOrSet(container)) {
      for (const value of container.values()) collect(parts, value, subject);
    } else for (const name in container) collect(parts, container[name], subject);
    // Only a part that holds others can be in a cycle.
    if (next < CYCLE_CHECK_AFTER || parts.length === count) continue;
    seen ??= new Set();
    seen.add(container);
  }
  return parts;
}

function collect(parts: Fields[], value: unknown, subject: string): void {
  if (isObject(value) && !isTrusted(value) && isData(value, parts[0] as Fields, subject))
    parts.push(value);
}

function isMapOrSet(value: object): value is Map<unknown, unknown> | Set<unknown> {
  return value instanceof Map || value instanceof Set;
}

function isTrusted(value: object): boolean {
  return Object.isFrozen(value) && !halfFrozen?.has(value);
}

/**
 * Whether this part of `item` should be frozen, rather than held by reference. Throws if it is
 * live.
 */
function isData(part: Fields, item: Fields, subject: string): boolean {
  let prototype: object | null = Object.getPrototypeOf(part);
  if (prototype !== Object.prototype && !Array.isArray(part)) {
    adoptFromOtherRealm(part);
    if (!isDraftable(part)) {
      if (isLiveContainer(part)) throw liveObjectError(item, part, subject);
      return false;
    }
    if (isDraft(part)) throw liveObjectError(item, part, subject);
    prototype = Object.getPrototypeOf(part);
  }
  if (isLiveData(part, prototype)) throw liveObjectError(item, part, subject);
  return true;
}

/**
 * Builds the error for a live part. Its path is searched for only now, so that successful writes
 * need not track paths.
 */
function liveObjectError(
  item: Fields,
  part: Fields,
  subject: string,
  details?: ErrorOptions,
): TidelogError {
  const parts = partsOf(item, undefined, ({ value }) => value !== part && isDraftable(value));
  return invalidPart(subject, parts.get(part), LIVE_PROBLEM, details);
}

/**
 * Whether an object or array is live. Every write runs these tests, so each is the cheapest one
 * that detects its library.
 */
function isLiveData(value: Fields, prototype: object | null): boolean {
  // Vue's proxies return a value for `__v_raw`, although it is not one of their own fields.
  if (value.__v_raw && !Object.hasOwn(value, '__v_raw')) return true;
  try {
    // Setting the same prototype changes nothing, but Svelte's state and immer's drafts throw.
    // Freezing would damage them.
    Reflect.setPrototypeOf(value, prototype);
  } catch {
    return true;
  }
  // MobX sets this global, so programs without MobX can skip the last test.
  return (globalThis as Fields).__mobxInstanceCount !== undefined && isMobxObservable(value);
}

function isMobxObservable(value: Fields): boolean {
  if (Array.isArray(value)) return typeof value.spliceWithArray === 'function';
  // MobX gives an observable object setters and a symbol. Looking for the symbol is slow, so it is
  // done only if the first field has a setter.
  for (const name in value) {
    return (
      Object.getOwnPropertyDescriptor(value, name)?.set !== undefined &&
      Object.getOwnPropertySymbols(value).some((key) => key.description === 'mobx administration')
    );
  }
  return false;
}

/**
 * Whether it is a Vue ref, or a MobX map, set or box. These are class instances, but they contain
 * data, so they are refused instead of being held by reference.
 */
function isLiveContainer(value: Fields): boolean {
  return (
    (value.__v_isRef ??
      value.isMobXObservableMap ??
      value.isMobXObservableSet ??
      value.isMobXObservableValue) === true
  );
}
