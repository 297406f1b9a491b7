import { Fifo } from '../tree/mutable/fifo.js';
import type { Fate, Step } from './step.js';

/** How many moves back `markSaved` can look. */
const MOVES_KEPT = 10_000;
/** The position of a state that the history can never return to. */
const UNREACHABLE = -1;

/**
 * Where a history stands, and where it stood when it was saved. A position is a number that names one
 * tracked state, and is never used for another. Counting steps would not do: after an undo and a new
 * edit the count is the same, and the state is not.
 */
export class Positions {
  current = 0;
  #saved = 0;
  #last = 0;
  /** Pairs of a store version and the position from then on, the oldest first. */
  #moves = new Fifo<number>();

  constructor() {
    this.reset(0);
  }

  get isDirty(): boolean {
    return this.current !== this.#saved;
  }

  /** The present state, which the store has had since `version`, is the saved one. */
  reset(version: number): void {
    this.#moves = new Fifo();
    this.current = ++this.#last;
    this.#saved = this.current;
    this.log(version);
  }

  markSaved(version: number): void {
    const moves = this.#moves;
    let index = moves.length - 2;
    while ((moves.at(index) ?? -1) > version) index -= 2;
    this.#saved = moves.at(index + 1) ?? UNREACHABLE;
  }

  /** Notes the current position for a later `markSaved`. Call it after each move. */
  log(version: number): void {
    const moves = this.#moves;
    moves.push(version);
    moves.push(this.current);
    if (moves.length <= 2 * MOVES_KEPT) return;
    moves.shift();
    moves.shift();
  }

  /** A commit has been added to this step. */
  extend(step: Step): void {
    if (step.first === step.last) step.before = this.current;
    step.after = this.current = ++this.#last;
  }

  /**
   * Moves across a step. If a step next to it was dropped for a conflict, its changes still stand, so
   * the other side is a state that has not been seen before.
   */
  cross(step: Pick<Step, 'before' | 'after'>, direction: 'undo' | 'redo'): void {
    const { current } = this;
    if (direction === 'undo') {
      if (step.after !== current) step.before = ++this.#last;
      step.after = current;
      this.current = step.before;
    } else {
      if (step.before !== current) step.after = ++this.#last;
      step.before = current;
      this.current = step.after;
    }
  }

  /**
   * Renames the positions whose states held writes that have been taken out. `done` is the undo stack,
   * and `ahead` the steps to redo, both in the order in which they were made.
   */
  revise(done: readonly Step[], ahead: readonly Step[], fates: ReadonlyMap<Step, Fate>): void {
    const names = new Map<number, number>();
    const nameOf = (position: number): number => names.get(position) ?? position;
    let showing = 0;
    const rename = (step: Step, isDone: boolean): void => {
      const { isEmpty = false, added = 0 } = fates.get(step) ?? {};
      const before = nameOf(step.before);
      // A step to redo holds the inverse of its changes, so it is taken to overwrite nothing.
      showing = Math.max(0, showing + (isDone ? added : Math.abs(added)));
      if (isEmpty) names.set(step.after, before);
      else if (showing > 0) names.set(step.after, ++this.#last);
      step.before = before;
      step.after = nameOf(step.after);
    };
    for (const step of done) rename(step, true);
    this.current = nameOf(this.current);
    for (const step of ahead) rename(step, false);
  }
}
