import { messageParser } from '../../store/message.js';
import { type Parser, unknown } from '../../util/shape.js';
import { iterableField, targetField } from '../arguments.js';
import type { Frozen, Incoming } from '../frozen.js';

/** The messages that `send` takes on a set. Each matches the write method of the same name. */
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

/** The messages, and the requests that only methods make. */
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
