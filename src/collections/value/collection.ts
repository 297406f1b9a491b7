import type { Actor } from '../../store/actor.js';
import type { Store } from '../../store/store.js';
import { Collection, createActor } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import { type ItemSchema, optionsParser, type TransientOption } from '../options.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import { ValueBehaviour, type ValueState } from './behaviour.js';
import type { ValueMessage, ValueRequest } from './messages.js';

/**
 * A single value, which is also its snapshot. `Input` is the input type of its schema, and `V` the
 * output type.
 */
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

  /** Returns the current value. */
  get(): Frozen<V> {
    return this.snapshot();
  }

  toJSON(): Frozen<V> {
    return this.snapshot();
  }

  /** Replaces the value. */
  set(value: Incoming<Input>): void {
    this.#actor.write({ type: 'set', value });
  }

  /** Edits the value with an immer recipe, and returns the stored value. */
  update(recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', recipe: recipe as AnyRecipe });
  }
}

const parseOptions = /* @__PURE__ */ optionsParser();

/** Creates a single value. Its schema validates it, and determines its type. */
export function createValue<V, Input = V>(
  store: Store,
  name: string,
  options: TransientOption & {
    readonly schema: ItemSchema<V, Input>;
    readonly initial?: NoInfer<Incoming<Input>>;
  },
): ValueCollection<V, Input>;
/** Creates a single value. */
export function createValue<V>(
  store: Store,
  name: string,
  options: TransientOption & {
    readonly schema?: undefined;
    readonly initial: V | NoInfer<Incoming<V>>;
  },
): ValueCollection<V>;
/** Creates a single value that starts as `undefined`. */
export function createValue<V = unknown>(
  store: Store,
  name: string,
  options?: TransientOption,
): ValueCollection<V | undefined>;
export function createValue(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createValue', store, name, options, (subject, input) => {
    const { initial, schema } = parseOptions(input, subject);
    const initialRequest: ValueRequest = { type: 'set', value: initial };
    return { behaviour: new ValueBehaviour(schema), initialRequest };
  });
  return new ValueCollection(actor);
}
