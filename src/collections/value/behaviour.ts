import type { ActorContext, Behaviour } from '../../store/behaviour.js';
import { Cell } from '../../tree/states/cell.js';
import { updateOf } from '../diff.js';
import { runRecipe } from '../recipe.js';
import { conform, type Schema } from '../schema.js';
import { edited, Reused } from '../transforms.js';
import { parseValueMessage, type ValueRequest } from './messages.js';

export type ValueState = Cell<unknown>;

/** Handles a value's requests. The state has one entry, which has no key. */
export class ValueBehaviour implements Behaviour<ValueState, unknown, ValueRequest> {
  readonly kind = 'Value';
  readonly family = 'value';
  readonly parseMessage = parseValueMessage;
  readonly schema: Schema | undefined;

  constructor(schema: Schema | undefined) {
    this.schema = schema;
  }

  empty(): ValueState {
    return new Cell();
  }

  snapshot(state: ValueState): unknown {
    return state.value;
  }

  conform(value: unknown, subject: string): unknown {
    return conform(this.schema, new Reused(value), subject, 'the value');
  }

  receive(actor: ActorContext<ValueState>, request: ValueRequest): unknown {
    if (request.type === 'set') {
      this.#put(actor, request.value);
      return actor.onWritten?.(request);
    }
    const { value } = actor.state;
    return this.#put(actor, edited(value, runRecipe(value, request.recipe, actor.subject)));
  }

  /** Validates and stores a value, and returns the stored value. */
  #put(actor: ActorContext<ValueState>, input: unknown): unknown {
    const [entry] = actor.state.toEntries();
    if (entry && Object.is(entry.value, input)) return input;
    const value = conform(this.schema, input, actor.subject, 'the value');
    actor.apply(
      entry ? updateOf(0, entry, value) : [{ type: 'add', index: 0, key: undefined, value }],
    );
    return value;
  }
}
