import type { Behaviour } from '../../store/behaviour.js';
import type { Change } from '../../store/change.js';
import { invalidMessage } from '../../store/message.js';
import type { Entry, Found, Keyed } from '../../tree/entries.js';
import { isPlainObject } from '../../util/built-ins.js';
import { checkFunction } from '../../util/callback.js';
import { describe, invalidArgument, TidelogError } from '../../util/errors.js';
import { checkIndex, toArray } from '../arguments.js';
import { diff, removeWhere } from '../diff.js';
import {
  clearEntries,
  conformKey,
  duplicateKey,
  type KeyedActor,
  notFound,
  putEntries,
  putEntry,
  removeEntry,
} from '../keyed.js';
import { runRecipe } from '../recipe.js';
import { conform, type Schema } from '../schema.js';
import { equal } from '../structure.js';
import { edited, moved, Reused } from '../transforms.js';
import { type Lookup, MAP_FAMILY, type MapRequest, parseMapMessage } from './messages.js';

type KeyedRequest = Extract<MapRequest, { key: unknown }>;

export interface MapSchemas {
  readonly schema?: Schema | undefined;
  readonly keySchema?: Schema | undefined;
}

/** The members in which a sorted map's behaviour differs from a map's. */
type MapVariant = Pick<
  Behaviour<Keyed, unknown, MapRequest>,
  'kind' | 'empty' | 'snapshot' | 'sortedIndex'
>;

const keepLater = (_: unknown, later: unknown): unknown => later;

/** Handles the requests of both maps and sorted maps. */
export class MapBehaviour implements Behaviour<Keyed, unknown, MapRequest> {
  readonly kind: string;
  readonly family = MAP_FAMILY;
  readonly parseMessage = parseMapMessage;
  readonly empty: MapVariant['empty'];
  readonly snapshot: MapVariant['snapshot'];
  readonly sortedIndex: MapVariant['sortedIndex'];
  readonly schema: Schema | undefined;
  readonly keySchema: Schema | undefined;

  constructor(schemas: MapSchemas, { kind, empty, snapshot, sortedIndex }: MapVariant) {
    this.kind = kind;
    this.empty = empty;
    this.snapshot = snapshot;
    this.sortedIndex = sortedIndex;
    this.schema = schemas.schema;
    this.keySchema = schemas.keySchema;
  }

  conform(value: unknown, subject: string): unknown {
    return conform(this.schema, new Reused(value), subject, 'the item');
  }

  conformKey(key: unknown, subject: string): unknown {
    return this.#key(new Reused(key), subject);
  }

  receive(actor: KeyedActor, request: MapRequest): unknown {
    switch (request.type) {
      case 'setAll':
        return putEntries(actor, this.#entries(actor, request.entries), keepLater);
      case 'replaceAll':
        actor.apply(replaceChanges(actor.state, this.#entries(actor, request.entries)));
        return actor.onWritten?.(request);
      case 'removeWhere':
        return removeWhere(actor, request.test, (value, key) => [value, key]);
      case 'clear':
        return clearEntries(actor);
      default: {
        const key = this.#key(request.key, actor.subject);
        const result = this.#receiveKeyed(actor, request, key);
        actor.onWritten?.(request, [{ key }], result);
        return result;
      }
    }
  }

  #receiveKeyed(actor: KeyedActor, request: KeyedRequest, key: unknown): unknown {
    const { subject } = actor;
    const found = actor.stateFor(key).find(key);
    switch (request.type) {
      case 'lookUp':
        return { key, found } satisfies Lookup;
      case 'set':
        return void this.#put(actor, key, found, request.value);
      case 'add':
        if (found) throw duplicateKey(subject, 'key', key);
        return void this.#put(actor, key, found, request.value);
      case 'update':
        if (!found) throw notFound(subject, 'key', key);
        return this.#edit(actor, key, found, runRecipe(found.value, request.recipe, subject));
      case 'upsert': {
        const base = found ? found.value : request.initial;
        return this.#edit(actor, key, found, runRecipe(base, request.recipe, subject));
      }
      case 'patch':
        if (!found) throw notFound(subject, 'key', key);
        return this.#edit(
          actor,
          key,
          found,
          patched(subject, found, request.fields),
          request.fields as object,
        );
      case 'increment':
        return this.#edit(actor, key, found, incremented(subject, found, request.by));
      case 'getOrAdd': {
        checkFunction(request.create, subject, 'create');
        if (found) return found.value;
        // `create` may write to this map, so that a recursive function can memoize its results
        // here.
        const value = actor.reentrant(() => request.create(key));
        const added = actor.stateFor(key).find(key);
        return added ? added.value : this.#put(actor, key, undefined, value);
      }
      case 'compareAndSet':
        if (!equal(found?.value, request.expected)) return false;
        this.#put(actor, key, found, request.value);
        return true;
      case 'delete':
        if (found) removeEntry(actor, found);
        return found !== undefined;
      case 'move':
        if (this.sortedIndex)
          throw invalidMessage(subject, 'its keys decide its order. Use createMap for move');
        if (!found) throw notFound(subject, 'key', key);
        return move(actor, found, request.to);
      case 'moveTo': {
        const target = actor.findTarget(request.target);
        if (!found) throw notFound(subject, 'key', key);
        if (Object.is(target, actor)) throw duplicateKey(subject, 'key', key);
        removeEntry(actor, found);
        target.receive<MapRequest>({
          type: 'add',
          key: moved(found.key, this.keySchema),
          value: moved(found.value, this.schema),
        });
        return found.value;
      }
    }
  }

  /** Validates and stores a value, and returns the stored value. */
  #put(actor: KeyedActor, key: unknown, found: Found | undefined, input: unknown): unknown {
    if (found && Object.is(input, found.value)) return input;
    const value = this.#value(actor, key, input);
    putEntry(actor, key, found, value);
    return value;
  }

  /**
   * Like `#put`, for the result of editing the current value or an upsert's `initial`. That result
   * is the schema's output rather than its input.
   */
  #edit(
    actor: KeyedActor,
    key: unknown,
    found: Found | undefined,
    value: unknown,
    fields?: object,
  ): unknown {
    return this.#put(
      actor,
      key,
      found,
      found ? edited(found.value, value, fields) : new Reused(value),
    );
  }

  #key(input: unknown, subject: string): unknown {
    return conformKey(this.keySchema, input, subject, 'the key');
  }

  #value(actor: KeyedActor, key: unknown, input: unknown): unknown {
    return conform(this.schema, input, actor.subject, 'the value for key', key);
  }

  /**
   * Validates every entry. A key that repeats keeps its first position and spelling, and its last
   * value.
   */
  #entries(actor: KeyedActor, input: unknown): Entry<unknown, unknown>[] {
    const entries = toArray(input, actor.subject, 'the entries').map((pair, position) => {
      if (!Array.isArray(pair) || pair.length !== 2) {
        throw invalidArgument(actor.subject, `entry ${position}`, 'a [key, value] pair', pair);
      }
      const key = this.#key(pair[0], actor.subject);
      return { key, value: this.#value(actor, key, pair[1]) };
    });
    return this.empty().arrange(entries, keepLater);
  }
}

/**
 * Returns the changes for `replaceAll`. A stored item that is deeply equal to its replacement is
 * kept, so that refetching the same data changes nothing.
 */
function replaceChanges(state: Keyed, entries: Entry<unknown, unknown>[]): Change[] {
  const wanted = entries.map(({ key, value }) => {
    const found = state.find(key);
    const kept = found && equal(found.value, value) ? found.value : value;
    return { key, value: kept, origin: found?.index };
  });
  return diff(state.toEntries(), wanted);
}

function move(actor: KeyedActor, { index: from, key, value }: Found, to: number): void {
  // Reading `state` makes an async transaction depend on the whole map, as it must when it uses an
  // index.
  checkIndex(to, actor.subject, actor.state.size - 1);
  if (from !== to) actor.apply([{ type: 'move', from, to, key, value }]);
}

function patched(subject: string, found: Found, fields: unknown): unknown {
  if (!isPlainObject(fields)) throw invalidArgument(subject, 'fields', 'a plain object', fields);
  const item = found.value;
  if (!isPlainObject(item)) throw wrongItem(subject, found, 'patch', 'a plain object');
  // A spread defines fields and never assigns them, so "__proto__" is a field like any other.
  const next = { ...item, ...fields };
  const isSame = Reflect.ownKeys(fields).every(
    (name) => Object.hasOwn(item, name) && Object.is(item[name], next[name]),
  );
  return isSame ? item : next;
}

function incremented(subject: string, found: Found | undefined, by = 1): number {
  if (!Number.isFinite(by)) throw invalidArgument(subject, 'by', 'a finite number', by);
  // Adding to 0 turns -0 into 0.
  if (!found) return 0 + by;
  if (typeof found.value !== 'number') throw wrongItem(subject, found, 'increment', 'a number');
  return found.value + by;
}

function wrongItem(subject: string, found: Found, write: string, expected: string): TidelogError {
  return new TidelogError(
    'INVALID_VALUE',
    `${subject}: ${write} needs ${expected}, but key ${describe(found.key)} holds ` +
      `${describe(found.value)}. Use set or update instead.`,
    { issues: [{ path: [], message: `Expected ${expected}` }] },
  );
}
