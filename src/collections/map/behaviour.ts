import type { Behaviour, Self } from '../../store/behaviour.js';
import { checkFunction, synchronous } from '../../store/callback.js';
import { type Change, removals } from '../../store/change.js';
import { describe } from '../../store/describe.js';
import { TidelogError } from '../../store/errors.js';
import type { Entry } from '../../tree/entries.js';
import { Table } from '../../tree/table.js';
import { invalidArgument, toArray } from '../arguments.js';
import { diff, removalsWhere, updateOf } from '../diff.js';
import { runRecipe } from '../recipe.js';
import { conform, type Schema } from '../schema.js';
import { equal, isPlainObject } from '../structure.js';
import { type MapRequest, parseMapMessage } from './messages.js';
import { MapSnapshot } from './snapshot.js';

export type MapState = Table<unknown, unknown>;
type MapActor = Self<MapState>;
type Found = Entry<unknown, unknown> & { readonly index: number };
type KeyedRequest = Extract<MapRequest, { key: unknown }>;

export interface MapSettings {
  readonly schema?: Schema | undefined;
  readonly keySchema?: Schema | undefined;
  readonly normalizeKey?: ((key: unknown) => unknown) | undefined;
}

const itself = (key: unknown): unknown => key;

export class MapBehaviour
  implements Behaviour<MapState, MapSnapshot<unknown, unknown>, MapRequest>
{
  readonly kind = 'Map';
  readonly family = 'map';
  readonly parseMessage = parseMapMessage;
  readonly #settings: MapSettings;

  constructor(settings: MapSettings) {
    this.#settings = settings;
  }

  empty(): MapState {
    return new Table(this.#settings.normalizeKey ?? itself);
  }

  snapshot(state: MapState, version: number): MapSnapshot<unknown, unknown> {
    return new MapSnapshot(state, version);
  }

  receive(actor: MapActor, request: MapRequest): unknown {
    switch (request.type) {
      case 'setAll':
        return actor.apply(merging(actor.state, this.#entries(actor, request.entries)));
      case 'replaceAll':
        return actor.apply(replacing(actor.state, this.#entries(actor, request.entries)));
      case 'removeWhere': {
        const test = synchronous(request.test, actor.subject, 'the test');
        const changes = removalsWhere(actor.state, (value, key) => test(value, key));
        actor.apply(changes);
        return changes.length;
      }
      case 'clear':
        return actor.apply(removals(actor.state));
      default:
        return this.#receiveKeyed(actor, request, this.#key(actor, request.key));
    }
  }

  #receiveKeyed(actor: MapActor, request: KeyedRequest, key: unknown): unknown {
    const { subject } = actor;
    const found = actor.state.find(key);
    switch (request.type) {
      case 'set':
        return void this.#put(actor, key, found, request.value);
      case 'add':
        if (found) throw duplicate(subject, key);
        return void this.#put(actor, key, found, request.value);
      case 'update':
        if (!found) throw notFound(subject, key);
        return this.#put(actor, key, found, runRecipe(found.value, request.recipe, subject));
      case 'upsert': {
        const base = found ? found.value : request.initial;
        return this.#put(actor, key, found, runRecipe(base, request.recipe, subject));
      }
      case 'patch':
        if (!found) throw notFound(subject, key);
        return this.#put(actor, key, found, patched(subject, found, request.fields));
      case 'increment':
        return this.#put(actor, key, found, incremented(subject, found, request.by));
      case 'getOrAdd': {
        checkFunction(request.create, subject, 'create');
        if (found) return found.value;
        // Re-entrant, so that a recursive function can keep its results here.
        const value = actor.reentrant(() => request.create(key));
        const added = actor.state.find(key);
        return added ? added.value : this.#put(actor, key, undefined, value);
      }
      case 'compareAndSet':
        if (!equal(found?.value, request.expected)) return false;
        this.#put(actor, key, found, request.value);
        return true;
      case 'delete':
        if (found) remove(actor, found);
        return found !== undefined;
      case 'moveTo': {
        const target = actor.peer(request.target);
        if (!found) throw notFound(subject, key);
        if (Object.is(target, actor)) throw duplicate(subject, key);
        remove(actor, found);
        target.receive<MapRequest>({ type: 'add', key: found.key, value: found.value });
        return found.value;
      }
    }
  }

  /** Gives the stored value. */
  #put(actor: MapActor, key: unknown, found: Found | undefined, input: unknown): unknown {
    if (found && Object.is(found.value, input)) return input;
    const value = this.#value(actor, key, input);
    actor.apply(
      found
        ? updateOf(found.index, found, value)
        : [{ type: 'add', index: actor.state.size, key, value }],
    );
    return value;
  }

  #key(actor: MapActor, input: unknown): unknown {
    const key = conform(this.#settings.keySchema, input, actor.subject, () => 'the key');
    // As in a native Map, -0 is stored as 0.
    return key === 0 ? 0 : key;
  }

  #value(actor: MapActor, key: unknown, input: unknown): unknown {
    const role = (): string => `the value for key ${describe(key)}`;
    return conform(this.#settings.schema, input, actor.subject, role);
  }

  /** Checks them all. A key that repeats keeps its first place and spelling, and its last value. */
  #entries(actor: MapActor, input: unknown): Entry<unknown, unknown>[] {
    const entries = new Map<unknown, Entry<unknown, unknown>>();
    toArray(input, actor.subject, 'the entries').forEach((pair, position) => {
      if (!Array.isArray(pair) || pair.length !== 2) {
        throw invalidArgument(actor.subject, `entry ${position}`, 'a [key, value] pair', pair);
      }
      const key = this.#key(actor, pair[0]);
      const value = this.#value(actor, key, pair[1]);
      const identity = actor.state.identify(key);
      const earlier = entries.get(identity);
      entries.set(identity, { key: earlier ? earlier.key : key, value });
    });
    return [...entries.values()];
  }
}

function remove(actor: MapActor, { index, key, value }: Found): void {
  actor.apply([{ type: 'remove', index, key, previous: value }]);
}

function merging(state: MapState, entries: Entry<unknown, unknown>[]): Change[] {
  const changes: Change[] = [];
  let size = state.size;
  for (const { key, value } of entries) {
    const found = state.find(key);
    if (found) changes.push(...updateOf(found.index, found, value));
    else changes.push({ type: 'add', index: size++, key, value });
  }
  return changes;
}

function replacing(state: MapState, entries: Entry<unknown, unknown>[]): Change[] {
  const wanted = entries.map(({ key, value }) => ({ key, value, origin: state.find(key)?.index }));
  return diff(state.toEntries(), wanted);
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

function notFound(subject: string, key: unknown): TidelogError {
  return new TidelogError(
    'NOT_FOUND',
    `${subject}: there is no key ${describe(key)}. Check with has, or add it first.`,
  );
}

function duplicate(subject: string, key: unknown): TidelogError {
  return new TidelogError(
    'DUPLICATE_KEY',
    `${subject}: the key ${describe(key)} is already there. Delete it first, or use set.`,
  );
}
