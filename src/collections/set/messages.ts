import { messageParser } from '../../store/message.js';
import { type Parser, unknown } from '../../util/shape.js';
import { iterableField, targetField } from '../arguments.js';
import type { Frozen, Incoming } from '../frozen.js';

/** What `send` takes on a set: each write method that takes only data, as a record. */
export type SetMessage<Input> =
  | { type: 'add'; value: Incoming<Input> }
  | { type: 'addAll'; items: Iterable<Incoming<Input>> }
  | { type: 'delete'; value: Incoming<Input> }
  | { type: 'moveTo'; target: string; value: Incoming<Input> }
  | { type: 'clear' };

export interface SetResults<V> {
  add: boolean;
  delete: boolean;
  moveTo: Frozen<V>;
}

/** The messages, and what only a method can ask. */
export type SetRequest =
  | SetMessage<unknown>
  | { type: 'moveTo'; target: object; value: unknown }
  | { type: 'removeWhere'; test: (value: unknown) => unknown };

export const parseSetMessage: Parser<SetMessage<unknown>> = /* @__PURE__ */ messageParser(() => ({
  add: { value: unknown() },
  addAll: { items: iterableField() },
  delete: { value: unknown() },
  moveTo: { target: targetField(), value: unknown() },
  clear: {},
}));
