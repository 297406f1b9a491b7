/** The `types` option, which tells a store how to save and send the application's own classes. */
import { type Field, field } from '../util/shape.js';

/** How to save and send the instances of one class. */
export interface ItemType {
  /**
   * Returns whether `value` is an instance. It is called for every object in an item, except plain
   * objects.
   */
  is(value: object): boolean;
  /**
   * Converts an instance to data that can be saved. The data may contain instances of other types.
   */
  encode(value: never): unknown;
  /** Rebuilds an instance from what `encode` returned. */
  // biome-ignore lint/suspicious/noExplicitAny: only the application knows what it encoded
  decode(encoded: any): unknown;
}

/** The entries of the `types` option. */
export type Types = readonly (readonly [name: string, type: ItemType])[];

export function typesField(): Field {
  const isType = (type: Partial<ItemType> | undefined): boolean =>
    [type?.is, type?.encode, type?.decode].every((method) => typeof method === 'function');
  return field(
    'an object that has { is, encode, decode } for each name',
    (types) => Object(types) === types && Object.values(types as object).every(isType),
  );
}
