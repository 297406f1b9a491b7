import { Fifo } from '../tree/mutable/fifo.js';
import type { Pruning, Step } from './step.js';

/** How many changes of the current id `markSaved` can look back over. */
const LOG_LIMIT = 10_000;
/** The id of a state that the history can never return to. */
const UNREACHABLE = -1;

/**
 * Numbers the states that a history has been in, so that `dirty` is a comparison of two numbers. An
 * id stands for one tracked state, and is never reused.
 *
 * Counting steps would not be enough: after an undo and a new edit, the count is the same but the
 * state is not.
 */
export class StateIds {
  current = 0;
  #saved = 0;
  #last = 0;
  /** Alternating store versions and ids, the oldest first. Each id was current from its version on. */
  #log!: Fifo<number>;

  constructor() {
    this.reset(0);
  }

  get isDirty(): boolean {
    return this.current !== this.#saved;
  }

  /** Gives the current state a new id, and marks it as saved. The store has had it since `version`. */
  reset(version: number): void {
    this.#log = new Fifo();
    this.current = ++this.#last;
    this.#saved = this.current;
    this.logAt(version);
  }

  /** Marks as saved the state that was current at this version of the store. */
  markSaved(version: number): void {
    const log = this.#log;
    let index = log.length - 2;
    while ((log.at(index) ?? -1) > version) index -= 2;
    this.#saved = log.at(index + 1) ?? UNREACHABLE;
  }

  /** Logs the current id for a later `markSaved`. Call it whenever that id has changed. */
  logAt(version: number): void {
    const log = this.#log;
    log.push(version);
    log.push(this.current);
    if (log.length <= 2 * LOG_LIMIT) return;
    log.shift();
    log.shift();
  }

  /** Moves to a new id, because a commit has been added to this step. */
  extend(step: Step): void {
    if (step.first === step.last) step.before = this.current;
    step.after = this.current = ++this.#last;
  }

  /**
   * Moves to the id on the other side of a step that has been undone or redone.
   *
   * If a neighbouring step was dropped after a conflict, its changes are still there, so the
   * current id is not the one that this step expects. The other side is then a new state, and gets
   * a new id.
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
   * Gives new ids to the states that contained writes which have now been taken out. `done` is the
   * undo stack and `undone` has the steps to redo, both in the order in which the steps were made.
   */
  revise(
    done: readonly Step[],
    undone: readonly Step[],
    prunings: ReadonlyMap<Step, Pruning>,
  ): void {
    const newIds = new Map<number, number>();
    const idOf = (id: number): number => newIds.get(id) ?? id;
    // How many entries contained the removed writes, in the state that the walk has reached.
    let affected = 0;
    const renumber = (step: Step, isDone: boolean): void => {
      const { isEmpty = false, added = 0 } = prunings.get(step) ?? {};
      const before = idOf(step.before);
      // An undone step stores the inverse of its changes, which flips the sign. It is assumed to
      // overwrite none of the removed writes.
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
