/**
 * The net effect of a replay: the fewest changes that lead from what a store shows to the replay's
 * result. Entries are told apart by their trails, so two equal items are two entries, and an entry that
 * was taken back and made again is no change. The work depends on the touched entries alone.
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

/** A touched entry's index in the shown state and in the result. */
interface Touched {
  readonly start: number;
  readonly end: number;
}

/** Every effect that it is given must stay held until `batches` has returned. */
export class Net {
  /** Where each touched entry stands in the shown state. */
  readonly #starts = new Map<AnyActor, Starts>();

  /** For an effect that is shown, before it is rewound. */
  addShown(effect: Effect): void {
    for (const { trail } of effect.deltas()) {
      this.#note(trail, trail.isPresent ? trail.place : undefined);
    }
  }

  /** For each effect of the replay, in order. */
  add(effect: Effect): void {
    for (const { trail, before } of effect.deltas()) this.#note(trail, before?.place);
  }

  /**
   * Call it in the transaction that holds the result, with the trails there too. An item that `isSame`
   * as the one that is shown is no change.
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

/** The start indexes are read with the starts filled for a moment, in place of the ends. */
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

/** No change can alter a key, so an entry whose key is now spelled otherwise is removed and added. */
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

/** Removals, then moves, and then additions and updates. */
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
 * Untouched entries never move. Of those that stay in their gap, a longest run in order stays too. Each
 * other entry moves to just after the one that is to precede it.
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

  // These places stand for the state after the removals.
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
