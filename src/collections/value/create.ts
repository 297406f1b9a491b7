import type { Store } from '../../store/store.js';
import { createActor } from '../collection.js';
import type { Incoming } from '../frozen.js';
import { type ItemSchema, optionsParser, type TransientOption } from '../options.js';
import { ValueBehaviour } from './behaviour.js';
import { ValueCollection } from './collection.js';
import type { ValueRequest } from './messages.js';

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
