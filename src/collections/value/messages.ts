import { messageParser } from '../../store/message.js';
import { type Parser, unknown } from '../../util/shape.js';
import type { Incoming } from '../frozen.js';
import type { AnyRecipe } from '../recipe.js';

/** What `send` takes on a value. */
export type ValueMessage<Input> = { type: 'set'; value: Incoming<Input> };

/** The message, and what only a method can ask. */
export type ValueRequest = ValueMessage<unknown> | { type: 'update'; recipe: AnyRecipe };

export const parseValueMessage: Parser<ValueMessage<unknown>> = /* @__PURE__ */ messageParser(
  () => ({ set: { value: unknown() } }),
);
