import type { Behaviour } from '../../store/behaviour.js';
import { removals } from '../../store/change.js';
import type { Keyed } from '../../tree/entries.js';
import { Table } from '../../tree/states/table.js';
import { toArray } from '../arguments.js';
import { removeWhere } from '../diff.js';
import {
  conformKey,
  duplicate,
  type KeyedActor,
  notFound,
  putEntries,
  putEntry,
  removeEntry,
} from '../keyed.js';
import type { Schema } from '../schema.js';
import { moved, Reused } from '../transforms.js';
import { parseSetMessage, type SetRequest } from './messages.js';
import { SetSnapshot } from './snapshot.js';

export interface SetSettings {
  readonly schema?: Schema | undefined;
  readonly normalizeKey?: ((item: unknown) => unknown) | undefined;
}

const first = (earlier: unknown): unknown => earlier;

/** Handles a set's requests. Each item is both the key and the value of its entry. */
export class SetBehaviour implements Behaviour<Keyed, SetSnapshot<unknown>, SetRequest> {
  readonly kind = 'Set';
  readonly family = 'set';
  readonly parseMessage = parseSetMessage;
  readonly #settings: SetSettings;

  constructor(settings: SetSettings) {
    this.#settings = settings;
  }

  empty(): Keyed {
    return Table.empty(this.#settings.normalizeKey);
  }

  snapshot(state: Keyed, version: number): SetSnapshot<unknown> {
    return new SetSnapshot(state, version);
  }

  receive(actor: KeyedActor, request: SetRequest): unknown {
    switch (request.type) {
      case 'addAll': {
        const entries = toArray(request.items, actor.subject, 'the items').map((input) => {
          const item = this.#item(input, actor.subject);
          return { key: item, value: item };
        });
        return putEntries(actor, this.empty().arrange(entries, first), first);
      }
      case 'removeWhere':
        return removeWhere(actor, request.test, (value) => [value]);
      case 'clear':
        actor.apply(removals(actor.state));
        return actor.onWritten?.(request);
      default: {
        const key = this.#item(request.value, actor.subject);
        const result = receiveItem(actor, request, key, this.keySchema);
        actor.onWritten?.(request, [{ key }]);
        return result;
      }
    }
  }

  get keySchema(): Schema | undefined {
    return this.#settings.schema;
  }

  conformKey(item: unknown, subject: string): unknown {
    return this.#item(new Reused(item), subject);
  }

  #item(item: unknown, subject: string): unknown {
    return conformKey(this.#settings.schema, item, subject, 'the item');
  }
}

function receiveItem(
  actor: KeyedActor,
  request: Extract<SetRequest, { value: unknown }>,
  item: unknown,
  schema: Schema | undefined,
): unknown {
  const found = actor.stateFor(item).find(item);
  switch (request.type) {
    case 'add':
      if (!found) putEntry(actor, item, undefined, item);
      return !found;
    case 'delete':
      if (found) removeEntry(actor, found);
      return found !== undefined;
    case 'moveTo': {
      const target = actor.findTarget(request.target);
      if (!found) throw notFound(actor.subject, 'item', item);
      removeEntry(actor, found);
      const { value } = found;
      if (
        !Object.is(target, actor) &&
        target.receive<SetRequest>({ type: 'add', value: moved(value, schema) })
      )
        return value;
      throw duplicate(target.subject, 'item', value);
    }
  }
}
