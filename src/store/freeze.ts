/**
 * Deep-freezes what a write stores, and refuses the live objects of other libraries, which would
 * break if they were frozen or would go on changing.
 *
 * An item is inspected whole before any of it is frozen, so a refusal normally leaves it untouched.
 * A frozen part is trusted, which is what makes an edit cost only what it changed.
 */
import { freeze, isDraft, isDraftable } from 'immer';
import { adopt, type Fields, isObject } from '../util/built-ins.js';
import type { TidelogError } from '../util/errors.js';
import { invalidPart, partsOf } from '../util/parts.js';
import type { Change } from './change.js';

const LIVE =
  'a proxy or an observable, which cannot be frozen. ' +
  'Write a plain copy, such as structuredClone(toRaw(x)) in Vue or toJS(x) in MobX';

/** Most items have fewer objects, and are walked faster with no record of those already seen. */
const FEW_PARTS = 32;

/** The parts of items whose freezing failed halfway. Some are frozen, but none is trusted. */
let halfFrozen: WeakSet<object> | undefined;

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
      // The general walk reports it.
    }
  }
  if (!isData(item, item, subject)) return;
  const parts = unfrozenParts(item, subject);
  // An item that its owner has frozen is inspected, but not frozen any further.
  if (parts.length > 1 && isTrusted(item)) return;
  // Parents go first, so that nothing is frozen inside a proxy that refuses.
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index] as Fields;
    try {
      // immer also disables the methods that would edit a Map or Set.
      if (isCollection(part)) freeze(part);
      else Object.freeze(part);
    } catch (cause) {
      halfFrozen ??= new WeakSet();
      for (const one of parts) halfFrozen.add(one);
      throw refusal(item, part, subject, { cause });
    }
  }
}

/** The usual item, which needs no walk: whatever objects it holds are frozen already. */
function isShallowRecord(item: Fields): boolean {
  if (Object.getPrototypeOf(item) !== Object.prototype) return false;
  for (const name in item) {
    const part = item[name];
    if (isObject(part) && !isTrusted(part)) return false;
  }
  return true;
}

/** `item`, and the data inside it that is not frozen yet, parents first. A Map's keys are left as they are. */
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
    } else if (isCollection(container)) {
      for (const value of container.values()) collect(parts, value, subject);
    } else for (const name in container) collect(parts, container[name], subject);
    // Only a part that holds others can be in a cycle.
    if (next < FEW_PARTS || parts.length === count) continue;
    seen ??= new Set();
    seen.add(container);
  }
  return parts;
}

function collect(parts: Fields[], value: unknown, subject: string): void {
  if (isObject(value) && !isTrusted(value) && isData(value, parts[0] as Fields, subject))
    parts.push(value);
}

function isCollection(value: object): value is Map<unknown, unknown> | Set<unknown> {
  return value instanceof Map || value instanceof Set;
}

function isTrusted(value: object): boolean {
  return Object.isFrozen(value) && !halfFrozen?.has(value);
}

/** Whether this part of `item` is to be frozen, rather than held by reference. Throws if it is live. */
function isData(part: Fields, item: Fields, subject: string): boolean {
  let prototype: object | null = Object.getPrototypeOf(part);
  if (prototype !== Object.prototype && !Array.isArray(part)) {
    adopt(part);
    if (!isDraftable(part)) {
      if (isLiveContainer(part)) throw refusal(item, part, subject);
      return false;
    }
    if (isDraft(part)) throw refusal(item, part, subject);
    prototype = Object.getPrototypeOf(part);
  }
  if (isLiveData(part, prototype)) throw refusal(item, part, subject);
  return true;
}

/** The path is found only now, so that a write that succeeds need not keep track of it. */
function refusal(
  item: Fields,
  part: Fields,
  subject: string,
  details?: ErrorOptions,
): TidelogError {
  const parts = partsOf(item, undefined, ({ value }) => value !== part && isDraftable(value));
  return invalidPart(subject, parts.get(part), LIVE, details);
}

/** Every write pays for these tests, so each is the cheapest that its library allows. */
function isLiveData(value: Fields, prototype: object | null): boolean {
  // Vue's proxies answer for a field that they do not have.
  if (value.__v_raw && !Object.hasOwn(value, '__v_raw')) return true;
  try {
    // This changes nothing, but Svelte's state and immer's drafts refuse it. Freezing would damage them.
    Reflect.setPrototypeOf(value, prototype);
  } catch {
    return true;
  }
  // MobX announces itself, which spares all other programs the test.
  return (globalThis as Fields).__mobxInstanceCount !== undefined && isObservable(value);
}

function isObservable(value: Fields): boolean {
  if (Array.isArray(value)) return typeof value.spliceWithArray === 'function';
  // MobX gives an object setters, and a symbol that costs too much to look for in every object.
  for (const name in value) {
    return (
      Object.getOwnPropertyDescriptor(value, name)?.set !== undefined &&
      Object.getOwnPropertySymbols(value).some((key) => key.description === 'mobx administration')
    );
  }
  return false;
}

/** These are class instances, but stand for data. An application's own classes are held by reference. */
function isLiveContainer(value: Fields): boolean {
  return (
    (value.__v_isRef ??
      value.isMobXObservableMap ??
      value.isMobXObservableSet ??
      value.isMobXObservableValue) === true
  );
}
