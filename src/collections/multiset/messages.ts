import { messageParser } from '../../store/message.js';
import { optional, type Parser, unknown } from '../../util/shape.js';
import { numberField, targetField } from '../arguments.js';
import type { Frozen, Incoming } from '../frozen.js';

/** The messages that `send` takes on a multiset. Each matches the write method of the same name. */
export type MultisetMessage<Input> =
  | { type: 'add'; value: Incoming<Input>; count?: number | undefined }
  | { type: 'delete'; value: Incoming<Input>; count?: number | undefined }
  | { type: 'moveTo'; target: string; value: Incoming<Input>; count?: number | undefined }
  | { type: 'clear' };

export interface MultisetResults<V> {
  delete: boolean;
  moveTo: Frozen<V>;
}

/** The messages, and the requests that only methods and the `initial` option make. */
export type MultisetRequest =
  | MultisetMessage<unknown>
  | { type: 'moveTo'; target: object; value: unknown; count: number }
  | { type: 'initialize'; items: unknown };

export const parseMultisetMessage: Parser<MultisetMessage<unknown>> = /* @__PURE__ */ messageParser(
  () => {
    const some = { value: unknown(), count: optional(numberField()) };
    return { add: some, delete: some, moveTo: { target: targetField(), ...some }, clear: {} };
  },
);
