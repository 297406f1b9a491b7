/**
 * The right to edit nodes in place. Each node records the owner that made it, and a tree edits a
 * node in place only while it is that owner; otherwise it copies the node first. `fork()` gives
 * both trees new owners, so a node that two trees can reach never changes.
 */
export type Owner = number;

let lastOwner: Owner = 0;

export function newOwner(): Owner {
  return ++lastOwner;
}
