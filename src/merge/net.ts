/**
 * Computes the net effect of a replay: the fewest changes that lead from the state that a store
 * shows to the replay's result. Subscribers see only those.
 *
 * Entries are identified by their trails. So two equal items are two entries, and an entry that was
 * taken back and then added again is no change. The cost depends on the number of touched entries,
 * and not on the size of the collection.
 */
import { longestAscending } from '../collections/moves.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import { type Entry, entryAt, isKeyed } from '../tree/entries.js';
import { bisect } from '../util/bisect.js';
import type { Effect } from './effect.js';
import { type Place, Places } from './places.js';
import type { Trail } from './trail.js';

type Item = Entry<unknown, unknown>;
type Starts = Map<Trail, Place<Trail> | undefined>;
type IsSame = (shown: unknown, result: unknown) => boolean;

const ABSENT = -1;

/** A touched entry's index in the shown state (`start`) and in the result (`end`), or `ABSENT`. */
interface Touched {
  readonly start: number;
  readonly end: number;
}

/** No effect that it is given may be released until `batches` has returned. */
export class Net {
  /** Where each touched entry stands in the shown state. */
  readonly #starts = new Map<AnyActor, Starts>();

  /** Adds an effect that is part of the shown state. Call it before the effect is rewound. */
  addShown(effect: Effect): void {
    for (const { trail } of effect.deltas()) {
      this.#note(trail, trail.isPresent ? trail.place : undefined);
    }
  }

  /** Adds an effect that the replay has made. Call it for each of them, in order. */
  add(effect: Effect): void {
    for (const { trail, before } of effect.deltas()) this.#note(trail, before?.place);
  }

  /**
   * Returns the net changes. Call it in the transaction that holds the result, once the trails have
   * followed that. An item that `isSame` as the shown one counts as unchanged.
   */
  batches(isSame: IsSame): Batch[] {
    return Array.from(this.#starts, ([actor, starts]) => ({
      actor,
      changes: changesOf(actor, splitByKey(actor, indexesOf(starts), isSame), isSame),
    })).filter(({ changes }) => changes.length > 0);
  }

  #note(trail: Trail, start: Place<Trail> | undefined): void {
    const starts: Starts = this.#starts.get(trail.actor) ?? new Map();
    this.#starts.set(trail.actor, starts);
    if (!starts.has(trail)) starts.set(trail, start);
  }
}

/**
 * The places describe the result. To read the indexes in the shown state, this fills the start
 * places instead of the end places for a moment.
 */
function indexesOf(starts: Starts): Touched[] {
  const entries = Array.from(starts, ([trail, start]) => ({
    trail,
    start,
    end: trail.isPresent ? trail.place : undefined,
    index: trail.isPresent ? trail.indexOf() : ABSENT,
  }));
  const fill = (isStart: boolean): void => {
    for (const { trail, start, end } of entries) {
      if (start === end) continue;
      if (start) trail.places.fill(start, isStart);
      if (end) trail.places.fill(end, !isStart);
    }
  };
  fill(true);
  const touched = entries.map(({ trail, start, index }) => ({
    start: start ? trail.indexOf(start) : ABSENT,
    end: index,
  }));
  fill(false);
  return touched;
}

/**
 * A change cannot alter a key. So if the stored key differs now, as it can where keys are
 * normalised or compared, the entry is removed and added again.
 */
function splitByKey(actor: AnyActor, touched: Touched[], isSame: IsSame): Touched[] {
  if (!isKeyed(actor.committed)) return touched;
  return touched.flatMap((entry) => {
    const { start, end } = entry;
    if (start === ABSENT || end === ABSENT) return entry;
    if (isSame(entryAt(actor.committed, start)?.key, entryAt(actor.state, end)?.key)) return entry;
    return [
      { start, end: ABSENT },
      { start: ABSENT, end },
    ];
  });
}

/** Returns the removals first, then the moves, and then the additions and updates. */
function changesOf(actor: AnyActor, touched: readonly Touched[], isSame: IsSame): Change[] {
  const shownAt = (index: number): Item => entryAt(actor.committed, index) as Item;
  const byStart = touched.filter(({ start }) => start !== ABSENT).sort((a, b) => a.start - b.start);
  const byEnd = touched.filter(({ end }) => end !== ABSENT).sort((a, b) => a.end - b.end);
  const changes: Change[] = [];
  for (const { start: index } of byStart.filter(({ end }) => end === ABSENT).reverse()) {
    const { key, value: previous } = shownAt(index);
    changes.push({ type: 'remove', index, key, previous });
  }
  for (const { start, from, to } of movesOf(byStart, byEnd)) {
    const { key, value } = shownAt(start);
    changes.push({ type: 'move', from, to, key, value });
  }
  for (const { start, end: index } of byEnd) {
    const { key, value } = entryAt(actor.state, index) as Item;
    const shown = start === ABSENT ? undefined : shownAt(start);
    if (!shown) changes.push({ type: 'add', index, key, value });
    else if (!isSame(shown.value, value)) {
      changes.push({ type: 'update', index, key: shown.key, value, previous: shown.value });
    }
  }
  return changes;
}

/** An entry that is in both states. A gap is the number of untouched entries before it. */
interface Kept {
  readonly start: number;
  readonly startGap: number;
  readonly endGap: number;
}

/**
 * Returns the fewest moves that put the kept entries in their final order.
 *
 * Untouched entries never move. Among the entries whose gap is unchanged, the longest subsequence
 * that is already in order stays too. Every other entry moves to just after the one that precedes
 * it in the result.
 */
function movesOf(
  byStart: readonly Touched[],
  byEnd: readonly Touched[],
): { start: number; from: number; to: number }[] {
  const startGaps = new Map(byStart.map((entry, rank) => [entry, entry.start - rank]));
  const kept: Kept[] = [];
  byEnd.forEach((entry, rank) => {
    const startGap = startGaps.get(entry);
    if (startGap === undefined) return;
    kept.push({ start: entry.start, startGap, endGap: entry.end - rank });
  });
  const inGap = kept.filter(({ startGap, endGap }) => startGap === endGap);
  const flags = longestAscending(inGap.map(({ start }) => start));
  const staying = new Set(inGap.filter((_, index) => flags[index]));
  if (staying.size === kept.length) return [];

  // These places model the state after the removals, and give the indexes of each move in turn.
  const places = new Places<never>();
  const before = [...kept].sort((a, b) => a.start - b.start);
  const placeOf = new Map(before.map((entry, rank) => [entry, places.mark(entry.startGap + rank)]));
  const untouched = (rank: number): Place<never> =>
    places.mark(rank + bisect(before.length, (at) => (before[at] as Kept).startGap <= rank));
  const gapStarts = kept.map(({ endGap }) => (endGap > 0 ? untouched(endGap - 1) : undefined));
  return kept.flatMap((entry, rank) => {
    if (staying.has(entry)) return [];
    const earlier = kept[rank - 1];
    const anchor = earlier?.endGap === entry.endGap ? placeOf.get(earlier) : gapStarts[rank];
    const place = placeOf.get(entry) as Place<never>;
    const from = places.indexOf(place);
    places.fill(place, false);
    const to = anchor ? places.indexOf(anchor) + 1 : 0;
    const target = places.insert(to);
    places.fill(target, true);
    placeOf.set(entry, target);
    return from === to ? [] : [{ start: entry.start, from, to }];
  });
}
