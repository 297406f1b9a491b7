import type { Behaviour } from '../../store/behaviour.js';
import type { Keyed } from '../../tree/entries.js';
import { Table } from '../../tree/states/table.js';
import { toArray } from '../arguments.js';
import { removeWhere } from '../diff.js';
import {
  BaseSetBehaviour,
  clearEntries,
  duplicateKey,
  type KeyedActor,
  notFound,
  putEntries,
  putEntry,
  removeEntry,
} from '../keyed.js';
import type { Schema } from '../schema.js';
import { moved } from '../transforms.js';
import { parseSetMessage, type SetRequest } from './messages.js';
import { SetSnapshot } from './snapshot.js';

export interface SetSettings {
  readonly schema?: Schema | undefined;
  readonly normalizeKey?: ((item: unknown) => unknown) | undefined;
}

type ItemRequest = Extract<SetRequest, { value: unknown }>;

const keepEarlier = (earlier: unknown): unknown => earlier;

/** Handles a set's requests. Each item is both the key and the value of its entry. */
export class SetBehaviour
  extends BaseSetBehaviour<Keyed, ItemRequest>
  implements Behaviour<Keyed, SetSnapshot<unknown>, SetRequest>
{
  readonly kind = 'Set';
  readonly family = 'set';
  readonly parseMessage = parseSetMessage;
  readonly #normalizeKey: SetSettings['normalizeKey'];

  constructor({ schema, normalizeKey }: SetSettings) {
    super(schema);
    this.#normalizeKey = normalizeKey;
  }

  empty(): Keyed {
    return Table.empty(this.#normalizeKey);
  }

  snapshot(state: Keyed, version: number): SetSnapshot<unknown> {
    return new SetSnapshot(state, version);
  }

  receive(actor: KeyedActor, request: SetRequest): unknown {
    switch (request.type) {
      case 'addAll': {
        const entries = toArray(request.items, actor.subject, 'the items').map((input) => {
          const item = this.parseItem(input, actor.subject);
          return { key: item, value: item };
        });
        return putEntries(actor, this.empty().arrange(entries, keepEarlier), keepEarlier);
      }
      case 'removeWhere':
        return removeWhere(actor, request.test, (value) => [value]);
      case 'clear':
        return clearEntries(actor);
      default:
        return this.receiveItem(actor, request);
    }
  }

  protected writeItem(actor: KeyedActor, request: ItemRequest, item: unknown): unknown {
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
          target.receive<SetRequest>({ type: 'add', value: moved(value, this.keySchema) })
        )
          return value;
        throw duplicateKey(target.subject, 'item', value);
      }
    }
  }
}
