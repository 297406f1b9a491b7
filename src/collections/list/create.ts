import type { Store } from '../../store/store.js';
import { spawn } from '../collection.js';
import type { Incoming } from '../frozen.js';
import { optionsParser } from '../options.js';
import type { Schema } from '../schema.js';
import { ListBehaviour } from './behaviour.js';
import { ListCollection } from './collection.js';
import type { ListRequest } from './messages.js';

const parseOptions = /* @__PURE__ */ optionsParser();

/** Creates a list, whose schema checks every item and gives its type. */
export function createList<V, Input = V>(
  store: Store,
  name: string,
  options: {
    readonly schema: Schema<Input, V>;
    readonly initial?: Iterable<NoInfer<Incoming<Input>>> | undefined;
  },
): ListCollection<V, Input>;
/** Creates a list. */
export function createList<V = unknown>(
  store: Store,
  name: string,
  options?: { readonly schema?: undefined; readonly initial?: Iterable<V> | undefined },
): ListCollection<V>;
export function createList(store: Store, name: string, options: unknown = {}): unknown {
  const actor = spawn('createList', store, name, (subject) => {
    const { initial = [], schema } = parseOptions(options, subject);
    const load: ListRequest = { type: 'push', items: initial as [] };
    return { behaviour: new ListBehaviour(schema), load };
  });
  return new ListCollection(actor);
}
