/**
 * The rules that keep claims (claim-tree.ts) up to date as trails follow changes, and that take the
 * writes of failed requests out again. docs/architecture.md follows an example through them.
 *
 * An entry is treated as a record with the fields `isPresent`, `place` and `item`. So one claim
 * tree covers additions, removals, moves and edits.
 *
 * A failure does not rewrite the deltas in undo steps. Each delta keeps the claims that its entry
 * had before and after it, and the failed ones are taken out whenever the delta is used. A rollback
 * takes them out of the current state in the same way.
 */

import type { ClaimRules, Delta, Effect, Presence } from '../../merge/effect.js';
import { isSame } from '../../merge/fields.js';
import type { Place } from '../../merge/places.js';
import { presentEntry, type Trail } from '../../merge/trail.js';
import type { Change } from '../../store/change.js';
import {
  afterMerge,
  afterRepeat,
  afterWrite,
  branchOf,
  Claim,
  type Claimed,
  type ClaimTree,
  childOf,
  claimsIn,
  type Outcome,
  withBranches,
  withoutFailed,
} from './claim-tree.js';

/** An entry that is absent has the place and the item that it last had. */
interface EntryState {
  readonly isPresent: boolean;
  readonly place: Place<Trail>;
  readonly item: unknown;
}

type EntryClaims = Claimed<EntryState>;

/** An entry with its claims, on one side of a delta. It is `undefined` if the entry is absent and has none. */
type Side = EntryClaims | undefined;

/** A request of `optimistic`, as the rules see it. It keeps alive what its rollback will need. */
export interface Author extends Outcome {
  /** A later request has a higher number. */
  readonly number: number;
  /** Keeps the trail of an entry that the request has written to. */
  hold(trail: Trail, key: unknown): void;
  /** Keeps the place that the request has moved or removed an entry from. */
  holdPlace(trail: Trail, place: Place<Trail>): void;
  /** Creates a claim on a field. `previous` is what the field held, and `item` the whole item then. */
  claim(previous: Claimed, item: unknown): Claim;
}

/** The request that made each change. It must be set before the trails follow the change. */
export const authors: WeakMap<Change, Author> = /* @__PURE__ */ new WeakMap();

/** What an update writes besides the fields that it changes. */
interface Overwrite {
  /** The fields that it names, whether or not their values are new. */
  readonly names: readonly PropertyKey[];
  /** Whether it would have added the entry, had that been absent. */
  readonly wouldAdd: boolean;
  /** Whether it replaces the whole item. If the new item equals the old one, it repeats every field. */
  readonly isWhole: boolean;
}

/** Set for the updates of a transaction before the trails follow them. */
export const overwrites: WeakMap<Change, Overwrite | undefined> = /* @__PURE__ */ new WeakMap();

/** How many requests have failed so far, in all stores. */
let failureCount = 0;

/** Counts one more failure, and returns its number. */
export function countFailure(): number {
  return ++failureCount;
}

export const claimRules: ClaimRules = {
  afterChange,
  copyClaims,
  withoutFailedSoFar: () => {
    const asOf = failureCount;
    return (delta) => deltaWithoutFailed(delta, asOf);
  },
};

export function claimsOf(trail: Trail): EntryClaims | undefined {
  return trail.claims as EntryClaims | undefined;
}

function afterChange(trail: Trail, change: Change, from: Place<Trail>): EntryClaims | undefined {
  const request = authors.get(change);
  if (!request && !trail.claims) return undefined;
  authors.delete(change);
  const { type } = change;
  const before = 'previous' in change ? change.previous : change.value;
  const item = 'value' in change ? change.value : before;
  const next = { isPresent: type !== 'remove', place: trail.place, item };
  // In a sorted kind the position follows from the item, so a move claims nothing.
  const hasMoved = type === 'move' && !trail.actor.behaviour.sortedIndex;
  const start = {
    value: { isPresent: type !== 'add', place: hasMoved ? from : trail.place, item: before },
    tree: type === 'add' ? undefined : claimsOf(trail)?.tree,
  };
  const claim = request && ((previous: Claimed): Claim => request.claim(previous, before));
  request?.hold(trail, change.key);
  if (hasMoved || type === 'remove') request?.holdPlace(trail, from);
  const written = { value: next, tree: afterWrite(start, next, claim) };
  const overwrite = overwrites.get(change);
  return entryClaims(
    next,
    overwrite ? overwritten(start, written, overwrite, claim) : written.tree,
  );
}

/** Returns the claims after an update, which also replaces those on fields that it wrote but did not change. */
function overwritten(
  start: Claimed,
  written: Claimed,
  { names, wouldAdd, isWhole }: Overwrite,
  claim: ((previous: Claimed) => Claim) | undefined,
): ClaimTree {
  const takeOver = (from: Claimed, to: Claimed, own: readonly PropertyKey[]): ClaimTree =>
    withBranches(
      to.tree,
      own.flatMap((name) => {
        const field = childOf(from, name);
        const isRepeated = field.tree && isSame(field.value, childOf(to, name).value);
        return isRepeated ? [[name, afterRepeat(field, claim)] as const] : [];
      }),
    );
  const [before, after] = [childOf(start, 'item'), childOf(written, 'item')];
  const hasFields = before.tree instanceof Map && !(after.tree instanceof Claim);
  const item = hasFields ? takeOver(before, after, names) : after.tree;
  const named = { value: written.value, tree: withBranches(written.tree, [['item', item]]) };
  return takeOver(start, named, [...(wouldAdd ? ['isPresent'] : []), ...(isWhole ? ['item'] : [])]);
}

function entryClaims(value: EntryState, tree: ClaimTree): EntryClaims | undefined {
  return tree && { value, tree };
}

/** Drops the claims of an absent entry that no failure can bring back, since they no longer matter. */
function relevant(claims: Side): Side {
  return claims?.value.isPresent || branchOf(claims?.tree, 'isPresent') ? claims : undefined;
}

function copyClaims(delta: Delta, side: 'before' | 'after', effect: Effect): void {
  if (!delta.claimsBefore && !delta.claimsAfter) return;
  const { trail, key } = delta;
  const sides = sidesOf(delta);
  const [to, from] = side === 'before' ? sides : [sides[1], sides[0]];
  if (trail.isPresent !== Boolean(to?.value.isPresent)) return;
  if (!trail.isPresent)
    return void effect.recordClaims(trail, key, undefined, afterRemoval(trail, from, to));
  const target = to as EntryClaims;
  // A replica follows its confirmed writes while the collection shows another state. So for
  // `'after'` the item comes from the effect, and not from the collection.
  const item =
    side === 'before'
      ? presentEntry(trail)?.value
      : (effect.layers.at(-1)?.get(trail)?.after ?? (delta.after as Presence)).value;
  const value = { isPresent: true, place: trail.place, item };
  const present = { value, tree: claimsOf(trail)?.tree };
  const tree = from?.value.isPresent ? afterMerge(present, from, target) : target.tree;
  effect.recordClaims(trail, key, item, entryClaims(value, tree));
}

/**
 * Returns the claims of an entry that an undo or a redo has removed. If a failure brings the entry
 * back, it has the place and the item that it had just before this removal.
 */
function afterRemoval(trail: Trail, from: Side, to: Side): Side {
  if (!relevant(to) || !from?.value.isPresent) return relevant(to);
  const { place } = trail;
  place.refCount++;
  trail.keepPlace(place);
  const tree = withBranches(claimsOf(trail)?.tree, [
    ['isPresent', branchOf(to?.tree, 'isPresent')],
  ]);
  return { value: { isPresent: false, place, item: from.value.item }, tree };
}

function sidesOf({ before, after, claimsBefore, claimsAfter }: Delta): [Side, Side] {
  return [sideOf(before, claimsBefore as Side), sideOf(after, claimsAfter as Side)];
}

function sideOf(presence: Presence | undefined, claims: Side): Side {
  if (!presence) return claims;
  const value = { isPresent: true, place: presence.place, item: presence.value };
  return { value, tree: claims?.tree };
}

interface Stripped {
  readonly presence: Presence | undefined;
  readonly claims: Side;
  /** The claims that were taken out. */
  readonly removed: readonly Claim[];
}

/** Takes the failed writes out of one side of a delta. */
function strip(presence: Presence | undefined, claims: object | undefined, asOf: number): Stripped {
  const side = claims && relevant(sideOf(presence, claims as Side));
  if (!side) return { presence, claims: undefined, removed: [] };
  const { value, tree, removed } = withoutFailed(side, asOf);
  const state = value as EntryState;
  const rest = relevant(entryClaims(state, tree));
  if (!state.isPresent) return { presence: undefined, claims: rest, removed };
  // Prefer an equal item that was stored before. It needs no validation, and keeps its identity and
  // the order of its fields.
  const stored = [...new Set([side.value.item, ...removed.map(({ previous }) => previous?.item)])];
  const index = stored.findIndex((item) => isSame(item, state.item));
  const item = index < 0 ? state.item : stored[index];
  return {
    presence: { place: state.place, value: item, isMerged: index < 0 },
    claims: rest,
    removed,
  };
}

function deltaWithoutFailed(delta: Delta, asOf: number): Delta {
  if (!delta.claimsBefore && !delta.claimsAfter) return delta;
  const { trail, removals } = delta;
  const before = strip(delta.before, delta.claimsBefore, asOf);
  const after = strip(delta.after, delta.claimsAfter, asOf);
  return {
    ...delta,
    before: before.presence,
    after: after.presence,
    claimsBefore: before.claims,
    claimsAfter: after.claims,
    // If the entry is absent only because a request failed, the rollback made its latest removal.
    removals: delta.after && !after.presence ? [removals[0], trail.removal] : removals,
  };
}

/**
 * Returns the deltas whose reversal takes the failed writes out of a request's entries. Deltas are
 * reverted from the last to the first, so if two removed entries have the same key, the one that
 * the later request removed comes back.
 */
export function rollbackOf(entries: ReadonlyMap<Trail, unknown>): Delta[] {
  const removerOf = ({ claimsAfter }: Delta): number => {
    const [claim] = claimsIn(branchOf((claimsAfter as EntryClaims).tree, 'isPresent'));
    return (claim?.requests[0] as Author | undefined)?.number ?? 0;
  };
  return [...entries]
    .flatMap(([trail, key]) => entryRollback(trail, key) ?? [])
    .sort((a, b) => removerOf(a) - removerOf(b));
}

function entryRollback(trail: Trail, key: unknown): Delta | undefined {
  const { claims, place, removal } = trail;
  if (!claims) return undefined;
  const after = trail.isPresent ? { place, value: presentEntry(trail)?.value } : undefined;
  const { presence: before, claims: claimsBefore, removed } = strip(after, claims, failureCount);
  if (removed.length === 0) return undefined;
  const removals: Delta['removals'] = [removal, removal];
  return { trail, key, before, after, removals, claimsBefore, claimsAfter: claims };
}

/** Drops the claims of failed writes that could not be rolled back, which makes them ordinary writes. */
export function keepFailed({ trail, claimsBefore }: Delta): void {
  const [claims, rest] = [claimsOf(trail), claimsBefore as Side];
  trail.claims = claims && entryClaims(claims.value, rest?.tree);
}

/**
 * Returns two flags: whether the request's failure takes a claim out of the delta's `before` side,
 * and whether it takes one out of its `after` side.
 */
export function sidesChangedBy({ failure }: Outcome, delta: Delta): boolean[] {
  return [
    strip(delta.before, delta.claimsBefore, failure),
    strip(delta.after, delta.claimsAfter, failure),
  ].map(({ removed }) => removed.some((claim) => claim.failure === failure));
}

/** Whether any of an entry's claims belongs to a request that is still unanswered. */
export function hasPendingClaim(claims: object | undefined): boolean {
  return claimsIn((claims as Side)?.tree).some(({ failure }) => failure === Infinity);
}

/** Whether taking the delta back changes nothing, however the remaining requests end. */
export function isNoOp(delta: Delta): boolean {
  const { trail, before, after } = delta;
  const [earlier, later] = sidesOf(delta).map((side) => new Set(claimsIn(relevant(side)?.tree)));
  if (earlier?.size !== later?.size || [...(earlier ?? [])].some((claim) => !later?.has(claim)))
    return false;
  if (!before || !after) return before === after;
  const hasMoved = before.place !== after.place && !trail.actor.behaviour.sortedIndex;
  return !hasMoved && isSame(before.value, after.value);
}
