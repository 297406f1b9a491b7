import type { ActorContext, Behaviour } from '../../store/behaviour.js';
import type { Found, Keyed } from '../../tree/entries.js';
import { Sorted } from '../../tree/states/sorted.js';
import { Tally } from '../../tree/states/tally.js';
import { describe, TidelogError } from '../../util/errors.js';
import { checkCount, toArray } from '../arguments.js';
import {
  BaseSetBehaviour,
  clearEntries,
  indexByKey,
  notFound,
  putEntries,
  putEntry,
  removeEntry,
} from '../keyed.js';
import type { Schema } from '../schema.js';
import { moved } from '../transforms.js';
import { type MultisetRequest, parseMultisetMessage } from './messages.js';
import { MultisetSnapshot } from './snapshot.js';

export type MultisetState = Tally<unknown>;
type MultisetActor = ActorContext<MultisetState>;
type ItemRequest = Extract<MultisetRequest, { value: unknown }>;

const sum = (a: number, b: number): number => a + b;

/**
 * Handles a multiset's requests. An entry's key is the item, and its value is the count, which is
 * never 0.
 */
export class MultisetBehaviour
  extends BaseSetBehaviour<MultisetState, ItemRequest>
  implements Behaviour<MultisetState, MultisetSnapshot<unknown>, MultisetRequest>
{
  readonly kind = 'Multiset';
  readonly family = 'multiset';
  readonly parseMessage = parseMultisetMessage;
  readonly sortedIndex: typeof indexByKey | undefined;
  readonly #template: Keyed;

  /** `template` is an empty structure that compares and orders items as this multiset should. */
  constructor(schema: Schema | undefined, template: Keyed) {
    super(schema);
    this.#template = template;
    this.sortedIndex = template instanceof Sorted ? indexByKey : undefined;
  }

  empty(): MultisetState {
    return new Tally(this.#template.emptyLike());
  }

  snapshot(state: MultisetState, version: number): MultisetSnapshot<unknown> {
    return new MultisetSnapshot(state, version);
  }

  receive(actor: MultisetActor, request: MultisetRequest): unknown {
    switch (request.type) {
      case 'initialize': {
        const items = toArray(request.items, actor.subject, 'the items');
        const entries = items.map((input) => ({
          key: this.parseItem(input, actor.subject),
          value: 1,
        }));
        return putEntries(actor, this.empty().arrange(entries, sum), sum);
      }
      case 'clear':
        return clearEntries(actor);
      default:
        return this.receiveItem(actor, request);
    }
  }

  protected writeItem(actor: MultisetActor, request: ItemRequest, item: unknown): unknown {
    const { subject } = actor;
    const { count = 1 } = request;
    const state = actor.stateFor(item);
    const found = state.find(item);
    // Beyond this count, the total would no longer be an exact integer.
    const most = request.type === 'add' ? Number.MAX_SAFE_INTEGER - state.total : Infinity;
    checkCount(count, subject, 'count', most);
    switch (request.type) {
      case 'add':
        if (count > 0) putEntry(actor, item, found, (found?.value ?? 0) + count);
        return undefined;
      case 'delete':
        if (found) subtract(actor, found, count);
        return found !== undefined && count > 0;
      case 'moveTo': {
        const target = actor.findTarget(request.target);
        if (!found) throw notFound(subject, 'item', item);
        if (found.value < count) throw tooFew(subject, found, count);
        if (Object.is(target, actor)) return found.key;
        subtract(actor, found, count);
        target.receive<MultisetRequest>({
          type: 'add',
          value: moved(found.key, this.keySchema),
          count,
        });
        return found.key;
      }
    }
  }
}

function subtract(actor: MultisetActor, found: Found<unknown, number>, count: number): void {
  if (count < found.value) putEntry(actor, found.key, found, found.value - count);
  else removeEntry(actor, found);
}

function tooFew(subject: string, { key, value }: Found, count: number): TidelogError {
  return new TidelogError(
    'NOT_FOUND',
    `${subject}: it holds ${value} of ${describe(key)}, not ${count}. Move at most that many.`,
  );
}
