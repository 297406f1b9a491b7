/** Lists the objects nested in an item, at any depth. Circular items are safe. */
import { type Fields, isMap, isObject, isSet } from './built-ins.js';
import { describePath, TidelogError } from './errors.js';

/** An object inside an item, or the item itself. */
export interface Part {
  readonly value: Fields;
  /** What the item's previous version has in the same place. */
  readonly previous?: unknown;
  readonly parent?: Part;
  /**
   * Its field name or index in the parent. In a Map or Set this is the key if that is a string, and
   * the position otherwise.
   */
  readonly step?: PropertyKey;
}

/**
 * Returns the parts of `item`, parents first, and descends only into those that pass `enters`. An
 * object that `previous` has in the same place is skipped, so checking an edit costs only as much
 * as the edit changed. Getters are not called.
 */
export function partsOf(
  item: Fields,
  previous: unknown,
  enters: (part: Part) => boolean,
): Map<unknown, Part> {
  // The Map is also the work queue, since its iterator visits entries added during the loop.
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

/**
 * Creates an `INVALID_VALUE` error with the path of `part`. `fault` completes the sentence "The
 * value is …", and should end with advice on how to fix it.
 */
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
