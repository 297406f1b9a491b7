/** The application's own classes, which a store can store and send if it is told how. */
import { type Field, field } from '../util/shape.js';

/** How to store and send the instances of one class. */
export interface ItemType {
  /** It is given every object in an item, but for plain ones. */
  is(value: object): boolean;
  /** Returns data that can be stored, which may hold other types. */
  encode(value: never): unknown;
  // biome-ignore lint/suspicious/noExplicitAny: only the application knows what it encoded
  decode(encoded: any): unknown;
}

/** Each with the name that it is stored under. */
export type Types = readonly (readonly [name: string, type: ItemType])[];

export function typesField(): Field {
  const isType = (type: Partial<ItemType> | undefined): boolean =>
    [type?.is, type?.encode, type?.decode].every((method) => typeof method === 'function');
  return field(
    'an object that has { is, encode, decode } for each name',
    (types) => Object(types) === types && Object.values(types as object).every(isType),
  );
}
