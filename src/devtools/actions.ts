/** Turns commits into the actions and states that the extension shows. Both are of bounded size. */
import { MAP_FAMILY } from '../collections/map/messages.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch, CommitRecord } from '../store/commit.js';
import type { Writer } from '../store/writer.js';
import type { Entries, Entry } from '../tree/entries.js';
import { differences, MAX_ENTRIES, Preview, shortened } from './preview.js';

/** Roughly how many characters of JSON an action and a state may take. */
const ACTION_BUDGET = 20_000;
const STATE_BUDGET = 50_000;
/** Every change that is shown gets this much, however little is left. */
const MIN_FIELD_BUDGET = 200;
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
  if (count === 1) return showRecording(first, ACTION_BUDGET);
  const latest = recordings.map((recording) =>
    showRecording(recording, ACTION_BUDGET / recordings.length),
  );
  return { type: `${name} ×${count}`, count, latest };
}

function showRecording({ name, version, commit }: Recording, budget: number): Action {
  if (!commit) return { type: name, version };
  const { meta, batches } = commit;
  return {
    type: name,
    version,
    ...(meta?.origin !== undefined && { origin: shortened(meta.origin) }),
    ...(meta?.undoable === false && { undoable: false }),
    changes: showChanges(batches, budget),
  };
}

/** The first changes to each collection, so that many changes to one do not hide those to another. */
function showChanges(batches: readonly Batch[], budget: number): unknown[] {
  const share = Math.ceil(MAX_ENTRIES / new Set(batches.map(({ actor }) => actor)).size);
  const counts = new Map<AnyActor, number>();
  const shown: unknown[] = [];
  let left = budget;
  let total = 0;
  for (const { actor, changes } of batches) {
    const earlier = counts.get(actor) ?? 0;
    counts.set(actor, earlier + changes.length);
    total += changes.length;
    for (const change of changes.slice(0, Math.max(0, share - earlier))) {
      if (left <= 0) break;
      shown.push({ collection: shortened(actor.name), ...showChange(change, left / 4) });
      left -= JSON.stringify(shown.at(-1)).length;
    }
  }
  return total > shown.length ? [...shown, `… ${total - shown.length} more`] : shown;
}

/** `budget` is for each field. If an updated item does not fit, only what differs in it is shown. */
function showChange(change: Change, budget: number): object {
  const shown: Record<string, unknown> = {};
  const show = (name: string, value: unknown): boolean => {
    const preview = new Preview(Math.max(budget, MIN_FIELD_BUDGET));
    shown[name] = preview.value(value);
    return preview.isCut;
  };
  const fields = Object.entries(change).filter(
    ([name, value]) => name !== 'key' || value !== undefined,
  );
  const isCut = fields.map(([name, value]) => show(name, value) && name !== 'key').includes(true);
  if (!isCut || change.type !== 'update') return shown;
  const [previous, value] = differences(change.previous, change.value);
  show('previous', previous);
  show('value', value);
  return { ...shown, onlyDifferences: true };
}

/** The first entries of each collection, by its name. Small ones leave their share of the budget to the rest. */
export function stateOf(states: States): unknown {
  const included = states.slice(0, MAX_ENTRIES);
  const shown = new Map<string, unknown>(included.map(([{ name }]) => [name, undefined]));
  let left = STATE_BUDGET;
  included.sort(([, a], [, b]) => a.size - b.size);
  for (const [index, [{ name, behaviour }, state]] of included.entries()) {
    const preview = new Preview(left / (included.length - index));
    shown.set(name, showEntries(behaviour.family, state, preview));
    left -= JSON.stringify(shown.get(name)).length;
  }
  if (states.length > included.length) shown.set('…', `${states.length - included.length} more`);
  return Object.fromEntries(shown);
}

function showEntries(family: string, state: Entries, preview: Preview): unknown {
  const entries = state.toEntries(0, Math.min(state.size, MAX_ENTRIES));
  const pairOf = ({ key, value }: Entry): [unknown, unknown] => [key, value];
  if (family === 'value') return preview.value(entries[0]?.value);
  if (family === MAP_FAMILY || family === 'multiset')
    return preview.pairs(entries.map(pairOf), state.size);
  return preview.array(
    entries.map(({ value }) => value),
    state.size,
  );
}
