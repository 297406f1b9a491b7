import { messageParser } from '../../store/message.js';
import type { Found } from '../../tree/entries.js';
import { isPlainObject } from '../../util/built-ins.js';
import { type Field, field, optional, type Parser, unknown } from '../../util/shape.js';
import { iterableField, numberField, targetField } from '../arguments.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe } from '../recipe.js';

export const MAP_FAMILY = 'map or sorted map';

/**
 * The messages that `send` takes on a map or sorted map. Each matches the write method of the same
 * name.
 */
export type MapMessage<K, V, Input = V> =
  | { type: 'set'; key: K; value: Incoming<Input> }
  | { type: 'add'; key: K; value: Incoming<Input> }
  | { type: 'setAll'; entries: Iterable<readonly [K, Incoming<Input>]> }
  | { type: 'replaceAll'; entries: Iterable<readonly [K, Incoming<Input>]> }
  | { type: 'patch'; key: K; fields: Partial<Incoming<Input>> }
  | { type: 'compareAndSet'; key: K; expected: Incoming<V> | undefined; value: Incoming<Input> }
  | { type: 'increment'; key: K; by?: number | undefined }
  | { type: 'delete'; key: K }
  | { type: 'move'; key: K; to: number }
  | { type: 'moveTo'; target: string; key: K }
  | { type: 'clear' };

export interface MapResults<V> {
  patch: Frozen<V>;
  compareAndSet: boolean;
  increment: number;
  delete: boolean;
  moveTo: Frozen<V>;
}

/** The messages, and the requests that only methods make. */
export type MapRequest =
  | MapMessage<unknown, unknown>
  | { type: 'moveTo'; target: object; key: unknown }
  | { type: 'lookUp'; key: unknown }
  | { type: 'update'; key: unknown; recipe: AnyRecipe }
  | { type: 'upsert'; key: unknown; initial: unknown; recipe: AnyRecipe }
  | { type: 'getOrAdd'; key: unknown; create: (key: unknown) => unknown }
  | { type: 'removeWhere'; test: (value: unknown, key: unknown) => unknown };

/** The result of a `lookUp` request: the key as a write would parse it, and its entry. */
export interface Lookup {
  readonly key: unknown;
  readonly found: Found | undefined;
}

/**
 * The fields are copied when the message is sent, so that the sender is free to change them
 * afterwards.
 */
function fieldsField(): Field {
  return field('a plain object', isPlainObject, { copy: (fields: object) => ({ ...fields }) });
}

function entriesField(): Field {
  const isPair = (value: unknown): boolean => Array.isArray(value) && value.length === 2;
  const copy = ([key, value]: unknown[]): unknown[] => [key, value];
  return { ...iterableField(), item: field('a [key, value] pair', isPair, { copy }) };
}

export const parseMapMessage: Parser<MapMessage<unknown, unknown>> = /* @__PURE__ */ messageParser(
  () => ({
    set: { key: unknown(), value: unknown() },
    add: { key: unknown(), value: unknown() },
    setAll: { entries: entriesField() },
    replaceAll: { entries: entriesField() },
    patch: { key: unknown(), fields: fieldsField() },
    compareAndSet: { key: unknown(), expected: unknown(), value: unknown() },
    increment: { key: unknown(), by: optional(numberField()) },
    delete: { key: unknown() },
    move: { key: unknown(), to: numberField() },
    moveTo: { target: targetField(), key: unknown() },
    clear: {},
  }),
);
