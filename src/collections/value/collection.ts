import type { Actor } from '../../store/actor.js';
import { Collection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import type { ValueState } from './behaviour.js';
import type { ValueMessage, ValueRequest } from './messages.js';

/** One value, which is its own snapshot. `Input` is what its schema takes, and `V` what that gives. */
export class ValueCollection<V, Input = V> extends Collection<
  undefined,
  Frozen<V>,
  Frozen<V>,
  ValueMessage<Input>,
  unknown
> {
  readonly #actor: Actor<ValueState, unknown, ValueRequest>;

  /** @internal */
  constructor(actor: Actor<ValueState, unknown, ValueRequest>) {
    super(actor);
    this.#actor = actor;
  }

  get(): Frozen<V> {
    return this.snapshot();
  }

  toJSON(): Frozen<V> {
    return this.snapshot();
  }

  set(value: Incoming<Input>): void {
    this.#actor.write({ type: 'set', value });
  }

  /** Returns the stored value. */
  update(recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', recipe: recipe as AnyRecipe });
  }
}
