import { messageParser } from '../../store/message.js';
import { optional, type Parser } from '../../util/shape.js';
import { iterableField, numberField, targetField } from '../arguments.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { ListRequest } from '../list/messages.js';

/** The messages that `send` takes on a queue. Each matches the write method of the same name. */
export type QueueMessage<Input> =
  | { type: 'push'; items: Iterable<Incoming<Input>> }
  | { type: 'pushAll'; items: Iterable<Incoming<Input>> }
  | { type: 'unshift'; items: Iterable<Incoming<Input>> }
  | { type: 'shift' }
  | { type: 'pop' }
  | { type: 'drain'; max?: number | undefined }
  | { type: 'rotate' }
  | { type: 'moveTo'; target: string }
  | { type: 'clear' };

export interface QueueResults<V> {
  shift: Frozen<V> | undefined;
  pop: Frozen<V> | undefined;
  drain: Frozen<V>[];
  rotate: Frozen<V> | undefined;
  moveTo: Frozen<V>;
}

/** The messages, and the requests that only methods and a list's `moveTo` make. */
export type QueueRequest =
  | QueueMessage<unknown>
  | Extract<ListRequest, { type: 'insert' | 'removeWhere' }>
  | { type: 'moveTo'; target: object }
  /** Pushes unless the queue would be `FULL`, and returns whether it did. */
  | { type: 'offer'; value: unknown };

export const parseQueueMessage: Parser<QueueMessage<unknown>> = /* @__PURE__ */ messageParser(
  () => ({
    push: { items: iterableField() },
    pushAll: { items: iterableField() },
    unshift: { items: iterableField() },
    shift: {},
    pop: {},
    drain: { max: optional(numberField()) },
    rotate: {},
    moveTo: { target: targetField() },
    clear: {},
  }),
);
