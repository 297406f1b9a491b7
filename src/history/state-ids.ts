import { Fifo } from '../tree/mutable/fifo.js';
import type { Pruning, Step } from './step.js';

/** How many log back `markSaved` can look. */
const LOG_LIMIT = 10_000;
/** The id of a state that the history can never return to. */
const UNREACHABLE = -1;

/**
 * Where a history stands, and where it stood when it was saved. A id is a number that newIds one
 * tracked state, and is never used for another. Counting steps would not do: after an undo and a new
 * edit the count is the same, and the state is not.
 */
export class StateIds {
  current = 0;
  #saved = 0;
  #last = 0;
  /** Pairs of a store version and the id from then on, the oldest first. */
  #log = new Fifo<number>();

  constructor() {
    this.reset(0);
  }

  get isDirty(): boolean {
    return this.current !== this.#saved;
  }

  /** The present state, which the store has had since `version`, is the saved one. */
  reset(version: number): void {
    this.#log = new Fifo();
    this.current = ++this.#last;
    this.#saved = this.current;
    this.logAt(version);
  }

  markSaved(version: number): void {
    const log = this.#log;
    let index = log.length - 2;
    while ((log.at(index) ?? -1) > version) index -= 2;
    this.#saved = log.at(index + 1) ?? UNREACHABLE;
  }

  /** Notes the current id for a later `markSaved`. Call it after each move. */
  logAt(version: number): void {
    const log = this.#log;
    log.push(version);
    log.push(this.current);
    if (log.length <= 2 * LOG_LIMIT) return;
    log.shift();
    log.shift();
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
   * Renames the stateIds whose states held writes that have been taken out. `done` is the undo stack,
   * and `undone` the steps to redo, both in the order in which they were made.
   */
  revise(
    done: readonly Step[],
    undone: readonly Step[],
    prunings: ReadonlyMap<Step, Pruning>,
  ): void {
    const newIds = new Map<number, number>();
    const idOf = (id: number): number => newIds.get(id) ?? id;
    let affected = 0;
    const renumber = (step: Step, isDone: boolean): void => {
      const { isEmpty = false, added = 0 } = prunings.get(step) ?? {};
      const before = idOf(step.before);
      // A step to redo holds the inverse of its changes, so it is taken to overwrite nothing.
      affected = Math.max(0, affected + (isDone ? added : Math.abs(added)));
      if (isEmpty) newIds.set(step.after, before);
      else if (affected > 0) newIds.set(step.after, ++this.#last);
      step.before = before;
      step.after = idOf(step.after);
    };
    for (const step of done) renumber(step, true);
    this.current = idOf(this.current);
    for (const step of undone) renumber(step, false);
  }
}
