/** Searches the objects inside an item, at any depth and through cycles. */
import { type Fields, isMap, isObject, isSet } from './built-ins.js';
import { describePath, TidelogError } from './errors.js';

/** An object inside an item, or the item itself. */
export interface Part {
  readonly value: Fields;
  /** What the item's previous version has in the same place. */
  readonly previous?: unknown;
  readonly parent?: Part;
  /** Its field or index in the parent. In a Map or Set, a key that is a string, or else the position. */
  readonly step?: PropertyKey;
}

/**
 * Returns the parts of `item`, parents first, and goes into those that pass `enters`. It leaves out
 * what `previous` has in the same place, so an edit costs only what it changed. It calls no getter.
 */
export function partsOf(
  item: Fields,
  previous: unknown,
  enters: (part: Part) => boolean,
): Map<unknown, Part> {
  // A Map visits what is added during the loop.
  const parts = new Map<unknown, Part>([[item, { value: item, previous }]]);
  for (const parent of parts.values()) {
    if (!enters(parent)) continue;
    const { value: container, previous: before } = parent;
    const add = (value: unknown, step: PropertyKey, previous: unknown): void => {
      if (isObject(value) && value !== previous && !parts.has(value))
        parts.set(value, { value, previous, parent, step });
    };
    if (Array.isArray(container)) {
      container.forEach((value, index) => void add(value, index, (before as Fields)?.[index]));
    } else if (isMap(container) || isSet(container)) {
      const old = isMap(before) || isSet(before) ? before : undefined;
      const values = isMap(old) ? old : undefined;
      let position = 0;
      container.forEach((value: unknown, key: unknown) => {
        if (isObject(key) && !old?.has(key)) add(key, position, undefined);
        if (value !== key) add(value, typeof key === 'string' ? key : position, values?.get(key));
        position++;
      });
    } else {
      for (const name of Reflect.ownKeys(container))
        add(ownValue(container, name), name, ownValue(before, name));
    }
  }
  return parts;
}

function ownValue(object: unknown, name: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(Object(object), name)?.value;
}

/** An `INVALID_VALUE` that says where `part` is. `fault` follows "is", and ends with the remedy. */
export function invalidPart(
  subject: string,
  part: Part | undefined,
  fault: string,
  details?: ErrorOptions,
): TidelogError {
  const path: PropertyKey[] = [];
  for (let at = part; at?.parent; at = at.parent) path.unshift(at.step as PropertyKey);
  return new TidelogError(
    'INVALID_VALUE',
    `${subject}: ${describePath(path) || 'the value'} is ${fault}.`,
    { ...details, issues: [{ path, message: `It is ${fault}` }] },
  );
}
