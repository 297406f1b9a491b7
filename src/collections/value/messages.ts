import { messageParser } from '../../store/message.js';
import { type Parser, unknown } from '../../util/shape.js';
import type { Incoming } from '../frozen.js';
import type { AnyRecipe } from '../recipe.js';

/** The message that `send` takes on a value. */
export type ValueMessage<Input> = { type: 'set'; value: Incoming<Input> };

/** The message, and the request that only `update` makes. */
export type ValueRequest = ValueMessage<unknown> | { type: 'update'; recipe: AnyRecipe };

export const parseValueMessage: Parser<ValueMessage<unknown>> = /* @__PURE__ */ messageParser(
  () => ({ set: { value: unknown() } }),
);
