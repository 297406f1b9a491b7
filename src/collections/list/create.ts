import type { Store } from '../../store/store.js';
import { createActor } from '../collection.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { ListBehaviour } from './behaviour.js';
import { ListCollection } from './collection.js';
import type { ListRequest } from './messages.js';

const parseOptions = /* @__PURE__ */ optionsParser();

/** Creates a list. Its schema validates every item, and determines the item type. */
export function createList<V, Input = V>(
  store: Store,
  name: string,
  options: OptionsWithSchema<V, Input>,
): ListCollection<V, Input>;
/** Creates a list. */
export function createList<V = unknown>(
  store: Store,
  name: string,
  options?: OptionsWithoutSchema<V>,
): ListCollection<V>;
export function createList(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createList', store, name, options, (subject, input) => {
    const { initial = [], schema } = parseOptions(input, subject);
    const initialRequest: ListRequest = { type: 'push', items: initial as [] };
    return { behaviour: new ListBehaviour(schema), initialRequest };
  });
  return new ListCollection(actor);
}
