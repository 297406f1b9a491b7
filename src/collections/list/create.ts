import type { Store } from '../../store/store.js';
import { spawn } from '../collection.js';
import { type Checked, optionsParser, type Unchecked } from '../options.js';
import { ListBehaviour } from './behaviour.js';
import { ListCollection } from './collection.js';
import type { ListRequest } from './messages.js';

const parseOptions = /* @__PURE__ */ optionsParser();

/** Creates a list. Its schema validates every item, and determines the item type. */
export function createList<V, Input = V>(
  store: Store,
  name: string,
  options: Checked<V, Input>,
): ListCollection<V, Input>;
/** Creates a list. */
export function createList<V = unknown>(
  store: Store,
  name: string,
  options?: Unchecked<V>,
): ListCollection<V>;
export function createList(store: Store, name: string, options: unknown = {}): unknown {
  const actor = spawn('createList', store, name, options, (subject, input) => {
    const { initial = [], schema } = parseOptions(input, subject);
    const load: ListRequest = { type: 'push', items: initial as [] };
    return { behaviour: new ListBehaviour(schema), load };
  });
  return new ListCollection(actor);
}
