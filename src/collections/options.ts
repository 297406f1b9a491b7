import {
  optional,
  optionalBoolean,
  type Parser,
  parser,
  type Shape,
  unknown,
} from '../util/shape.js';
import type { Incoming } from './frozen.js';
import { type Schema, schemaOption } from './schema.js';

/**
 * A caller that names the item type turns inference off, and `Input` defaults to `V`. The schema
 * may then take more than that, as one with defaults or coercion does.
 */
export type ItemSchema<V, Input> = Schema<Input, V> | NoInfer<Schema<unknown, V>>;

/** What every kind takes, with or without a schema. */
export interface Transience {
  /** Keeps it from being stored or sent, so that it may hold anything. Default `false`. */
  readonly transient?: boolean | undefined;
}

/** The options of a collection with a schema. */
export interface Checked<V, Input> extends Transience {
  readonly schema: ItemSchema<V, Input>;
  readonly initial?: Iterable<NoInfer<Incoming<Input>>> | undefined;
}

/** The options of a map with a schema. */
export interface CheckedEntries<K, V, Input> extends Transience {
  readonly schema: ItemSchema<V, Input>;
  readonly initial?: Iterable<readonly [K, NoInfer<Incoming<Input>>]> | undefined;
}

/** The options of a collection without a schema. `initial` may be read from another collection. */
export interface Unchecked<Item, Read = Incoming<Item>> extends Transience {
  readonly schema?: undefined;
  readonly initial?: Iterable<Item> | NoInfer<Iterable<Read>> | undefined;
}

/** The options that every kind has. */
export interface CommonOptions extends Transience {
  readonly initial?: unknown;
  readonly schema?: Schema | undefined;
}

export function optionsParser<Own = unknown>(getOwn?: () => Shape): Parser<CommonOptions & Own> {
  return parser('INVALID_ARGUMENT', () => ({
    initial: optional(unknown()),
    schema: schemaOption(),
    transient: optionalBoolean(),
    ...getOwn?.(),
  }));
}
