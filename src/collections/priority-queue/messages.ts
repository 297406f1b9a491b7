import { messageParser } from '../../store/message.js';
import { type Parser, unknown } from '../../util/shape.js';
import { numberField } from '../arguments.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe } from '../recipe.js';

/**
 * The messages that `send` takes on a priority queue. Each matches the write method of the same
 * name.
 */
export type PriorityQueueMessage<Input> =
  | { type: 'push'; value: Incoming<Input> }
  | { type: 'popMin' }
  | { type: 'popMax' }
  | { type: 'delete'; handle: number }
  | { type: 'clear' };

/** The result of `push`. `evicted` is present only if another item was removed to make room. */
export type PushResult<V> =
  | { readonly added: true; readonly handle: number; readonly evicted?: V }
  | { readonly added: false; readonly handle?: undefined; readonly evicted?: undefined };

export interface PriorityQueueResults<V> {
  push: PushResult<Frozen<V>>;
  popMin: Frozen<V> | undefined;
  popMax: Frozen<V> | undefined;
  delete: boolean;
}

/** The messages, and the requests that only methods and the `initial` option make. */
export type PriorityQueueRequest =
  | PriorityQueueMessage<unknown>
  | { type: 'update'; handle: number; recipe: AnyRecipe }
  | { type: 'initialize'; items: unknown };

export const parsePriorityQueueMessage: Parser<PriorityQueueMessage<unknown>> =
  /* @__PURE__ */ messageParser(() => ({
    push: { value: unknown() },
    popMin: {},
    popMax: {},
    delete: { handle: numberField() },
    clear: {},
  }));
