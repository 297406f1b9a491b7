import type { Entries } from '../tree/entries.js';
import { applyChanges, type Change, invert } from './change.js';

/**
 * One collection's uncommitted state. It edits its own nodes in place, from one write to the next.
 * Going back to a savepoint applies the inverse changes, so a savepoint costs nothing to make.
 */
export class Draft<State extends Entries, Snapshot> {
  readonly state: State;
  readonly changes: Change[] = [];
  #escaped: { snapshot: Snapshot } | undefined;

  constructor(committed: State) {
    this.state = committed.fork();
  }

  apply(changes: readonly Change[]): void {
    this.#escaped = undefined;
    applyChanges(this.state, changes);
    for (const change of changes) this.changes.push(change);
  }

  /** Takes back the last `count` changes. */
  revert(count: number): void {
    this.#escaped = undefined;
    const undone = this.changes.splice(this.changes.length - count);
    applyChanges(this.state, undone.reverse().map(invert));
  }

  snapshot(wrap: (state: State) => Snapshot): Snapshot {
    this.#escaped ??= { snapshot: wrap(this.state.fork()) };
    return this.#escaped.snapshot;
  }
}
