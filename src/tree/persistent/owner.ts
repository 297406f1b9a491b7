/**
 * A token that permits editing nodes in place. Each node records the owner that created it. A tree
 * edits a node in place only if it has that same owner, and copies the node otherwise. `fork()`
 * gives both trees new owners, so a node that two trees can reach never changes.
 */
export type Owner = number;

let lastOwner: Owner = 0;

export function newOwner(): Owner {
  return ++lastOwner;
}
