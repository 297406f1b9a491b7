/**
 * Records which fields of a value were written by a request of `optimistic` that may yet fail, and
 * what each held before. The record for one field is called a claim.
 *
 * Comparing values would not be enough. If a request sets `liked` to true and two later writes
 * toggle it, it is true again, but no longer because of that request. So:
 * - A request's write leaves a claim on each field that it changes.
 * - An ordinary write removes the claims on the fields that it changes.
 * - An undo brings back the claims that went with the values that it restores.
 *
 * A claim tree has the shape of its value's plain objects, and its branches are never edited in
 * place. Claims are its leaves, so they cannot overlap: a write inside an object that is claimed as
 * a whole replaces the claim on all of it.
 */

import { fieldOf, isSame, namesOf, withFields } from '../../merge/fields.js';
import { isPlainObject } from '../../util/built-ins.js';
import { type Recursion, runRecursion } from '../../util/recursion.js';

/** The state of a request. Failures are numbered from 1, in the order in which they happen. */
export interface Outcome {
  readonly hasSucceeded: boolean;
  /** The number of its failure, or `Infinity` if it has not failed. */
  readonly failure: number;
}

export type ClaimTree = Claim | Branches | undefined;
type Branches = ReadonlyMap<PropertyKey, ClaimTree>;

/** A value and the claims on it. */
export interface Claimed<Value = unknown> {
  readonly value: Value;
  readonly tree: ClaimTree;
}

export class Claim {
  /** The request that wrote the field, and any that have written the same value since. */
  readonly requests: Outcome[];
  /** What the field held before, and the whole item at that time. It is dropped when the request succeeds. */
  previous: (Claimed & { readonly item: unknown }) | undefined;

  constructor(request: Outcome, previous: Claim['previous']) {
    this.requests = [request];
    this.previous = previous;
  }

  /** The number of the last failure once all its requests have failed, and otherwise `Infinity`. */
  get failure(): number {
    return this.requests.reduce((latest, { failure }) => Math.max(latest, failure), 0);
  }
}

/** Returns the tree, unless it is a claim that a successful request has made permanent. */
function unsettled(tree: ClaimTree): ClaimTree {
  const isSettled = tree instanceof Claim && tree.requests.some((one) => one.hasSucceeded);
  return isSettled ? undefined : tree;
}

/** Returns the claims on one field. */
export function branchOf(tree: ClaimTree, name: PropertyKey): ClaimTree {
  return tree instanceof Claim ? undefined : unsettled(tree?.get(name));
}

/** Returns a copy of the tree with these branches replaced. A branch of `undefined` is removed. */
export function withBranches(
  tree: ClaimTree,
  branches: Iterable<readonly [PropertyKey, ClaimTree]>,
): ClaimTree {
  const fields = new Map(tree as Branches | undefined);
  for (const [name, branch] of branches) {
    if (branch) fields.set(name, branch);
    else fields.delete(name);
  }
  return fields.size > 0 ? fields : undefined;
}

export function claimsIn(tree: ClaimTree): Claim[] {
  const claims: Claim[] = [];
  for (const pending = [tree]; pending.length > 0; ) {
    const next = unsettled(pending.pop());
    if (next instanceof Claim) claims.push(next);
    else for (const branch of next?.values() ?? []) pending.push(branch);
  }
  return claims;
}

/**
 * Returns the claims after `next` has been written over `start`. For a request's write, `claim`
 * creates the claim on each changed field. For an ordinary write it is `undefined`.
 */
export function afterWrite(
  start: Claimed,
  next: unknown,
  claim: ((previous: Claimed) => Claim) | undefined,
): ClaimTree {
  const ancestors = new Set<unknown>();
  function* write({ value, tree }: Claimed, written: unknown): Recursion<ClaimTree> {
    if (Object.is(value, written) || (!tree && !claim)) return tree;
    // To end a cycle, an object that is met inside itself counts as one field.
    const isWhole = tree instanceof Claim || ancestors.has(value);
    if (isWhole || !isPlainObject(value) || !isPlainObject(written))
      return isSame(value, written) ? tree : claim?.({ value, tree });
    const branches = new Map<PropertyKey, ClaimTree>();
    ancestors.add(value);
    for (const name of namesOf(value, written))
      branches.set(name, yield write(childOf({ value, tree }, name), fieldOf(written, name)));
    ancestors.delete(value);
    return withBranches(tree, branches);
  }
  return runRecursion(write(start, next));
}

/**
 * Returns the claims after the same value has been written again. A request's write replaces each
 * claim with its own, and an ordinary write removes them all.
 */
export function afterRepeat(
  start: Claimed,
  claim: ((previous: Claimed) => Claim) | undefined,
): ClaimTree {
  function* repeat(field: Claimed): Recursion<ClaimTree> {
    if (!claim || !field.tree) return undefined;
    if (field.tree instanceof Claim) return claim(field);
    const branches = new Map<PropertyKey, ClaimTree>();
    for (const name of field.tree.keys()) branches.set(name, yield repeat(childOf(field, name)));
    return withBranches(undefined, branches);
  }
  return runRecursion(repeat(start));
}

/** Returns the claims on `present`, into which the edit from `from` to `to` has just been merged. */
export function afterMerge(present: Claimed, from: Claimed, to: Claimed): ClaimTree {
  return runRecursion(merge(present, from, to));
}

function* merge(present: Claimed, from: Claimed, to: Claimed): Recursion<ClaimTree> {
  if (from.tree === to.tree && (!to.tree || isSame(from.value, to.value))) return present.tree;
  const isWhole = from.tree instanceof Claim || to.tree instanceof Claim;
  if (isWhole || ![present, from, to].every(({ value }) => isPlainObject(value)))
    return isSame(present.value, to.value) ? to.tree : present.tree;
  if (present.tree instanceof Claim) return present.tree;
  const branches = new Map<PropertyKey, ClaimTree>();
  for (const name of new Set([...namesIn(from.tree), ...namesIn(to.tree)]))
    branches.set(name, yield merge(childOf(present, name), childOf(from, name), childOf(to, name)));
  return withBranches(present.tree, branches);
}

/**
 * Returns the value and its claims as they would be if the requests with failures up to the number
 * `asOf` had never written. `removed` lists the claims that were taken out.
 */
export function withoutFailed(start: Claimed, asOf: number): Claimed & { removed: Claim[] } {
  const removed: Claim[] = [];
  function* strip(claimed: Claimed): Recursion<Claimed> {
    let { value, tree } = claimed;
    while (tree instanceof Claim && tree.failure <= asOf) {
      removed.push(tree);
      ({ value, tree } = tree.previous as Claimed);
      tree = unsettled(tree);
    }
    if (!tree || tree instanceof Claim || !isPlainObject(value)) return { value, tree };
    const edits = new Map<PropertyKey, unknown>();
    const branches = new Map<PropertyKey, ClaimTree>();
    for (const name of tree.keys()) {
      const child = childOf({ value, tree }, name);
      const stripped = yield strip(child);
      if (!Object.is(stripped.value, child.value)) edits.set(name, stripped.value);
      branches.set(name, stripped.tree);
    }
    return { value: withFields(value, edits), tree: withBranches(tree, branches) };
  }
  return { ...runRecursion(strip(start)), removed };
}

/** Returns one field with its claims. The value must be a plain object. */
export function childOf({ value, tree }: Claimed, name: PropertyKey): Claimed {
  return { value: fieldOf(value as never, name), tree: branchOf(tree, name) };
}

function namesIn(tree: ClaimTree): Iterable<PropertyKey> {
  return (tree as Branches | undefined)?.keys() ?? [];
}
