/** Turns commits into the actions and states that the extension shows. Both are of bounded size. */
import { MAP_FAMILY } from '../collections/map/messages.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch, CommitRecord } from '../store/commit.js';
import type { Writer } from '../store/writer.js';
import type { Entries, Entry } from '../tree/entries.js';
import { MAX_ENTRIES, Preview, shortened } from './preview.js';

/** Roughly how many characters of JSON an action and a state may take. */
const ACTION_BUDGET = 20_000;
const STATE_BUDGET = 50_000;
/** How many collections a default name mentions. */
const NAMED_COLLECTIONS = 3;

/** The content of each collection at one moment. Holding it costs nothing, since a commit never edits it. */
type States = readonly (readonly [AnyActor, Entries])[];

/** A commit, or a reset. It is turned into JSON only if it is sent. */
export interface Recording {
  readonly name: string;
  readonly version: number;
  /** A reset has none. */
  readonly commit: CommitRecord | undefined;
  readonly callSite: Error | undefined;
  readonly states: States;
}

/** `count` recordings that are shown as one action. `recordings` has only the latest of them. */
export interface Group {
  readonly name: string;
  count: number;
  readonly recordings: Recording[];
}

export interface Action {
  readonly type: string;
  readonly [field: string]: unknown;
}

export function record(writer: Writer, commit?: CommitRecord, callSite?: Error): Recording {
  const name = commit ? shortened(commit.meta?.label || defaultName(commit.batches)) : 'reset';
  return { name, version: writer.log.version, commit, callSite, states: statesOf(writer) };
}

export function statesOf({ directory }: Writer): States {
  return directory.actors.map((actor) => [actor, actor.committed]);
}

/** Says what a commit did: `todo: remove; done: add`. */
function defaultName(batches: readonly Batch[]): string {
  const types = new Map<string, Set<Change['type']>>();
  for (const { actor, changes } of batches) {
    const own = types.get(actor.name) ?? new Set();
    types.set(actor.name, own);
    for (const { type } of changes) own.add(type);
  }
  const parts = Array.from(types, ([name, own]) => `${name}: ${[...own].join(', ')}`);
  if (parts.length > NAMED_COLLECTIONS) parts.splice(NAMED_COLLECTIONS, Infinity, '…');
  // A replica also repeats the commits that concern none of its collections.
  return parts.join('; ') || 'no changes here';
}

export function actionOf({ name, count, recordings }: Group): Action {
  const [first] = recordings as [Recording];
  if (count === 1) return describe(first, ACTION_BUDGET);
  const latest = recordings.map((recording) =>
    describe(recording, ACTION_BUDGET / recordings.length),
  );
  return { type: `${name} ×${count}`, count, latest };
}

function describe({ name, version, commit }: Recording, budget: number): Action {
  if (!commit) return { type: name, version };
  const { meta, batches } = commit;
  const preview = new Preview(budget);
  const count = batches.reduce((sum, { changes }) => sum + changes.length, 0);
  return {
    type: name,
    version,
    ...(meta?.origin !== undefined && { origin: shortened(meta.origin) }),
    ...(meta?.undoable === false && { undoable: false }),
    changes: preview.array(changesOf(batches), count),
  };
}

function* changesOf(batches: readonly Batch[]): Generator<object> {
  for (const { actor, changes } of batches) {
    for (const change of changes) {
      const shown: Record<string, unknown> = { collection: actor.name, ...change };
      if (change.key === undefined) delete shown.key;
      yield shown;
    }
  }
}

/** The first entries of each collection, by its name. All get an equal share of the budget. */
export function stateOf(states: States): unknown {
  const shown = states.slice(0, MAX_ENTRIES);
  const budget = STATE_BUDGET / shown.length;
  const fields = shown.map(([{ name, behaviour }, state]) => [
    name,
    contentOf(behaviour.family, state, new Preview(budget)),
  ]);
  if (states.length > shown.length) fields.push(['…', `${states.length - shown.length} more`]);
  return Object.fromEntries(fields);
}

function contentOf(family: string, state: Entries, preview: Preview): unknown {
  const entries = state.toEntries(0, Math.min(state.size, MAX_ENTRIES));
  const pairOf = ({ key, value }: Entry<unknown, unknown>): [unknown, unknown] => [key, value];
  if (family === 'value') return preview.value(entries[0]?.value);
  if (family === MAP_FAMILY || family === 'multiset')
    return preview.pairs(entries.map(pairOf), state.size);
  return preview.array(
    entries.map(({ value }) => value),
    state.size,
  );
}
