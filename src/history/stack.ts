import { Fifo } from '../tree/mutable/fifo.js';
import type { Step } from './step.js';

/** A persistent list, so that a snapshot can hold the labels in O(1). Repeats share one link. */
interface Labels {
  readonly label: string | undefined;
  readonly count: number;
  readonly below: Labels | undefined;
}

function pushed(top: Labels | undefined, label: string | undefined): Labels {
  if (!top || top.label !== label) return { label, count: 1, below: top };
  return { label, count: top.count + 1, below: top.below };
}

function popped({ label, count, below }: Labels): Labels | undefined {
  return count > 1 ? { label, count: count - 1, below } : below;
}

/** The steps to undo, or to redo. The next is on top. */
export class Stack {
  readonly #steps = new Fifo<Step>();
  #labels: Labels | undefined;
  /** Labels at the bottom of the list whose steps are gone. */
  #stale = 0;

  get size(): number {
    return this.#steps.length;
  }

  get top(): Step | undefined {
    return this.#steps.at(this.size - 1);
  }

  push(step: Step): void {
    this.#steps.push(step);
    this.#labels = pushed(this.#labels, step.label);
  }

  pop(): Step | undefined {
    if (this.size > 0) this.#labels = popped(this.#labels as Labels);
    return this.#steps.pop();
  }

  /** Removes the bottom step. */
  shift(): Step | undefined {
    const step = this.#steps.shift();
    if (++this.#stale > this.size) {
      this.#stale = 0;
      this.#labels = undefined;
      for (let index = 0; index < this.size; index++) {
        this.#labels = pushed(this.#labels, this.#steps.at(index)?.label);
      }
    }
    return step;
  }

  keepIf(test: (step: Step) => boolean): void {
    const steps: Step[] = [];
    while (this.size > 0) steps.push(this.pop() as Step);
    for (const step of steps.reverse()) if (test(step)) this.push(step);
  }

  /** The steps with commits that are not traced, from the top down. They are all at the top. */
  untraced(): Step[] {
    const steps: Step[] = [];
    for (let index = this.size - 1; index >= 0; index--) {
      const step = this.#steps.at(index) as Step;
      if (step.isTraced) break;
      steps.push(step);
    }
    return steps;
  }

  /** Returns a function that lists the labels as they are now, from the top down. */
  captureLabels(): () => readonly (string | undefined)[] {
    const { size } = this;
    const top = this.#labels;
    let labels: (string | undefined)[] | undefined;
    return () => {
      if (labels) return labels;
      labels = [];
      for (let next = top; next && labels.length < size; next = popped(next))
        labels.push(next.label);
      return Object.freeze(labels);
    };
  }
}
