import { TidelogError } from '../util/errors.js';

/** What a source has given so far, and how it ended. */
export class Tape<T> {
  readonly items: T[] = [];
  #end: 'done' | { readonly error: unknown } | undefined;

  get hasEnded(): boolean {
    return this.#end !== undefined;
  }

  /** Whether a reader at `index` needs the source to be pulled. */
  lacks(index: number): boolean {
    return index >= this.items.length && !this.hasEnded;
  }

  /** Whether there is an item at `index`. Past the last one, it throws the source's failure. */
  has(index: number): boolean {
    if (index < this.items.length) return true;
    if (typeof this.#end === 'object') throw this.#end.error;
    return false;
  }

  record(step: IteratorResult<T>): void {
    if (step.done) this.#end ??= 'done';
    else this.items.push(step.value);
  }

  fail(error: unknown): void {
    this.#end ??= { error };
  }

  /** An error rather than an end, so that a part never passes for the whole. */
  cutShort(subject: string): void {
    const problem = `it was closed after ${this.items.length} items. Close it after the last read.`;
    this.fail(new TidelogError('CLOSED', `${subject}: ${problem}`));
  }
}
