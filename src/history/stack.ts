import { Fifo } from '../tree/mutable/fifo.js';
import type { Step } from './step.js';

/**
 * A persistent linked list, so that a snapshot can capture the labels in O(1). A run of equal
 * labels is one node.
 */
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

/**
 * The steps to undo, or those to redo, with the next one on top. Users see a continuation as part
 * of the step below it, so it adds no label and does not count toward `size`.
 */
export class Stack {
  size = 0;
  readonly #steps = new Fifo<Step>();
  #labels: Labels | undefined;
  /** How many labels at the bottom of the list belong to steps that `shift` has removed. */
  #stale = 0;

  get top(): Step | undefined {
    return this.#steps.at(this.#steps.length - 1);
  }

  push(step: Step): void {
    this.#steps.push(step);
    if (step.isContinuation) return;
    this.size++;
    this.#labels = pushed(this.#labels, step.label);
  }

  pop(): Step | undefined {
    const step = this.#steps.pop();
    if (step && !step.isContinuation) {
      this.size--;
      this.#labels = popped(this.#labels as Labels);
    }
    return step;
  }

  /** Removes the bottom step, and returns it with its continuations. */
  shift(): Step[] {
    const steps = [this.#steps.shift() as Step];
    while (this.#steps.at(0)?.isContinuation) steps.push(this.#steps.shift() as Step);
    // The list cannot drop its last node, so it is rebuilt once stale labels outnumber the others.
    if (++this.#stale > --this.size) {
      this.#stale = 0;
      this.#labels = undefined;
      for (const { label, isContinuation } of this.topmost())
        if (!isContinuation) this.#labels = pushed(this.#labels, label);
    }
    return steps;
  }

  /** Returns the run of steps at the top that pass `test`, the lowest first. By default that is all of them. */
  topmost(test: (step: Step) => boolean = () => true): Step[] {
    const steps: Step[] = [];
    for (let index = this.#steps.length - 1; index >= 0; index--) {
      const step = this.#steps.at(index) as Step;
      if (!test(step)) break;
      steps.push(step);
    }
    return steps.reverse();
  }

  /** Removes every step, and returns them from the bottom up. */
  takeAll(): Step[] {
    const steps = this.topmost();
    while (this.pop());
    return steps;
  }

  /** Merges the continuations at the top into the step that they continue, and returns the top step. */
  mergeTop(): Step | undefined {
    if (!this.top?.isContinuation) return this.top;
    const parts: Step[] = [];
    while (this.top?.isContinuation) parts.push(this.pop() as Step);
    for (const part of parts.reverse()) this.top?.absorb(part);
    return this.top;
  }

  /** Returns a function that lists up to `limit` labels as they are now, from the top down. */
  captureLabels(limit: number): () => readonly (string | undefined)[] {
    const size = Math.min(this.size, limit);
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
