import type { Actor } from '../../store/actor.js';
import { AccessSet } from '../../store/async/access-set.js';
import { parseAsyncOptions } from '../../store/async/options.js';
import { transactAsync } from '../../store/async/transact.js';
import type { Workspace } from '../../store/async/workspace.js';
import type { Keyed } from '../../tree/entries.js';
import { isPlainObject } from '../../util/built-ins.js';
import { checkFunction } from '../../util/callback.js';
import { notFound } from '../keyed.js';
import { edited } from '../transforms.js';
import type { Lookup, MapRequest } from './messages.js';

type MapActor = Actor<Keyed, unknown, MapRequest>;

/** Implements `updateAsync`, as an async transaction that claims its one key from the start. */
export function updateAsync(
  actor: MapActor,
  input: unknown,
  change: (value: unknown) => unknown,
  options: unknown,
): Promise<unknown> {
  const { writer, subject } = actor;
  return writer.startAsync(subject, 'updateAsync', () => {
    checkFunction(change, subject, 'the update');
    const parsed = parseAsyncOptions(options, `${subject}, options of updateAsync`);
    const { key } = actor.write<Lookup>({ type: 'lookUp', key: input });
    const work = async (workspace: Workspace): Promise<unknown> => {
      const copy = workspace.copyOf(actor.collection, subject) as unknown as MapActor;
      const found = copy.stateFor(key).find(key);
      if (!found) throw notFound(subject, 'key', key);
      const value = await change(found.value);
      copy.write({
        type: 'set',
        key: input,
        value: asEdit(found.value, value),
      });
      return copy.stateFor(key).get(key);
    };
    // The limit is high enough never to matter, except that it ends an update whose callback writes
    // the same key.
    const retries = writer.options.chainLimit;
    const claim = new AccessSet().addKey(actor, key);
    return transactAsync(writer, subject, work, { ...parsed, retries }, claim);
  });
}

/**
 * Marks the callback's result as an edit. The fields that it changed are the schema's input, but
 * those that it passed through are already output.
 */
function asEdit(before: unknown, after: unknown): unknown {
  if (!isPlainObject(before) || !isPlainObject(after)) return after;
  const changed = Object.entries(after).filter(([name, part]) => part !== before[name]);
  return edited(before, after, Object.fromEntries(changed));
}
