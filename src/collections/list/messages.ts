import { messageParser } from '../../store/message.js';
import { optional, type Parser, unknown } from '../../util/shape.js';
import { iterableField, numberField, targetField } from '../arguments.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe } from '../recipe.js';

/** The messages that `send` takes on a list. Each matches the write method of the same name. */
export type ListMessage<Input> =
  | { type: 'push'; items: Iterable<Incoming<Input>> }
  | { type: 'insert'; index: number; value: Incoming<Input> }
  | { type: 'insertAll'; index: number; items: Iterable<Incoming<Input>> }
  | { type: 'set'; index: number; value: Incoming<Input> }
  | { type: 'removeAt'; index: number }
  | {
      type: 'splice';
      start: number;
      deleteCount?: number | undefined;
      items?: Iterable<Incoming<Input>> | undefined;
    }
  | { type: 'move'; from: number; to: number }
  | { type: 'replaceAll'; items: Iterable<Incoming<Input>> }
  | { type: 'moveTo'; target: string; index: number; targetIndex?: number | undefined }
  | { type: 'clear' };

export interface ListResults<V> {
  removeAt: Frozen<V>;
  splice: Frozen<V>[];
  moveTo: Frozen<V>;
}

/** The messages, and the requests that only methods make. */
export type ListRequest =
  | ListMessage<unknown>
  | { type: 'moveTo'; target: object; index: number; targetIndex: number | undefined }
  | { type: 'update'; index: number; recipe: AnyRecipe }
  | { type: 'removeWhere'; test: (value: unknown, index: unknown) => unknown }
  | { type: 'sort'; compare: (a: unknown, b: unknown) => number };

export const parseListMessage: Parser<ListMessage<unknown>> = /* @__PURE__ */ messageParser(() => ({
  push: { items: iterableField() },
  insert: { index: numberField(), value: unknown() },
  insertAll: { index: numberField(), items: iterableField() },
  set: { index: numberField(), value: unknown() },
  removeAt: { index: numberField() },
  splice: {
    start: numberField(),
    deleteCount: optional(numberField()),
    items: optional(iterableField()),
  },
  move: { from: numberField(), to: numberField() },
  replaceAll: { items: iterableField() },
  moveTo: { target: targetField(), index: numberField(), targetIndex: optional(numberField()) },
  clear: {},
}));
