/** The options that all kinds of collection share, and their validation. */

import {
  type FieldRules,
  optional,
  optionalBoolean,
  type Parser,
  parser,
  unknown,
} from '../util/shape.js';
import type { Incoming } from './frozen.js';
import { type Schema, schemaOption } from './schema.js';

/**
 * The type of the `schema` option. A caller that names the item type turns inference off, so
 * `Input` defaults to `V`. The second member then allows a schema that accepts more, as one with
 * defaults or coercion does.
 */
export type ItemSchema<V, Input> = Schema<Input, V> | NoInfer<Schema<unknown, V>>;

/** The option that every kind takes, with or without a schema. */
export interface TransientOption {
  /**
   * If `true`, the collection is never saved or sent, so it may hold any value. Default `false`.
   */
  readonly transient?: boolean | undefined;
}

/** The options of a collection with a schema. */
export interface OptionsWithSchema<V, Input> extends TransientOption {
  /** Validates every item that is written. The collection stores the schema's output. */
  readonly schema: ItemSchema<V, Input>;
  /** The items to start with. They make no commit. */
  readonly initial?: Iterable<NoInfer<Incoming<Input>>> | undefined;
}

/** The options of a map with a schema. */
export interface MapOptionsWithSchema<K, V, Input> extends TransientOption {
  /** Validates every value that is written. The map stores the schema's output. */
  readonly schema: ItemSchema<V, Input>;
  /** The `[key, value]` pairs to start with. They make no commit. */
  readonly initial?: Iterable<readonly [K, NoInfer<Incoming<Input>>]> | undefined;
}

/** The options of a collection without a schema. `initial` may be read from another collection. */
export interface OptionsWithoutSchema<Item, Read = Incoming<Item>> extends TransientOption {
  readonly schema?: undefined;
  /** The content to start with. It makes no commit. */
  readonly initial?: Iterable<Item> | NoInfer<Iterable<Read>> | undefined;
}

/** The options that every kind has, after validation. */
interface CommonOptions extends TransientOption {
  readonly initial?: unknown;
  readonly schema?: Schema | undefined;
}

/** Builds the parser for a kind's options: the common ones, and those that `getOwn` describes. */
export function optionsParser<Own = unknown>(
  getOwn?: () => FieldRules,
): Parser<CommonOptions & Own> {
  return parser('INVALID_ARGUMENT', () => ({
    initial: optional(unknown()),
    schema: schemaOption(),
    transient: optionalBoolean(),
    ...getOwn?.(),
  }));
}
