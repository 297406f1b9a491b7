/**
 * Says which fields of a value hold the write of a request that may yet fail, and what each held before.
 *
 * Values alone cannot tell. If a request sets `liked` to true and two later writes toggle it, it is true
 * again, but no longer because of that request. So a request's write leaves a claim on each field that it
 * changes, an ordinary write removes the claims that it meets, and an undo brings back the claims that
 * went with the values it restores.
 *
 * A tree mirrors the plain objects of its value, and is never edited. Claims are its leaves, so they do
 * not overlap: a write inside an object that is claimed as a whole takes over all of it.
 */
import { isPlainObject } from '../util/built-ins.js';
import { type Recursion, runRecursion } from '../util/recursion.js';
import { fieldOf, isSame, namesOf, withFields } from './fields.js';

/** How a request stands. Failures are numbered from 1, in the order in which they happen. */
export interface Outcome {
  readonly hasSucceeded: boolean;
  /** `Infinity` unless it has failed. */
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
  /** What the field held before, and the whole item then. It is dropped once it cannot be needed. */
  previous: (Claimed & { readonly item: unknown }) | undefined;

  constructor(request: Outcome, previous: Claim['previous']) {
    this.requests = [request];
    this.previous = previous;
  }

  /** The number of the failure that left it without a request, or `Infinity`. */
  get failure(): number {
    return this.requests.reduce((latest, { failure }) => Math.max(latest, failure), 0);
  }
}

/** A claim with a request that has succeeded counts as none. */
function unsettled(tree: ClaimTree): ClaimTree {
  const isSettled = tree instanceof Claim && tree.requests.some((one) => one.hasSucceeded);
  return isSettled ? undefined : tree;
}

export function branchOf(tree: ClaimTree, name: PropertyKey): ClaimTree {
  return tree instanceof Claim ? undefined : unsettled(tree?.get(name));
}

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

/** The claims once `next` has been written. For a request's write, `claim` makes each new one. */
export function afterWrite(
  start: Claimed,
  next: unknown,
  claim: ((previous: Claimed) => Claim) | undefined,
): ClaimTree {
  const ancestors = new Set<unknown>();
  function* write({ value, tree }: Claimed, written: unknown): Recursion<ClaimTree> {
    if (Object.is(value, written) || (!tree && !claim)) return tree;
    // An object that contains itself counts as one field from there on.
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

/** The claims once the same value has been written again. Each claimed field gets a new one, or none. */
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

/** The claims on `present`, which has just been given the edit that turns `from` into `to`. */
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
 * The value as it would be had the requests up to the failure numbered `asOf` never written. Also returns
 * the claims that it has taken out.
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

/** The value must be a plain object. */
export function childOf({ value, tree }: Claimed, name: PropertyKey): Claimed {
  return { value: fieldOf(value as never, name), tree: branchOf(tree, name) };
}

function namesIn(tree: ClaimTree): Iterable<PropertyKey> {
  return (tree as Branches | undefined)?.keys() ?? [];
}
