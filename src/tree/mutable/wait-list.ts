import { Sequence } from '../persistent/sequence.js';

/** A queue of waiters in ascending order of `ticket`. Any member can be removed in O(log n). */
export class WaitList<T extends { readonly ticket: number }> {
  readonly #members = Sequence.emptyWithKeys<T, number>();

  get first(): T | undefined {
    return this.#at(0);
  }

  /** Returns the member with the highest ticket below this one. */
  before(ticket: number): T | undefined {
    return this.#at(this.#countBefore(ticket) - 1);
  }

  /** Returns `false` if the member was already in the list. */
  add(member: T): boolean {
    const index = this.#countBefore(member.ticket);
    if (this.#at(index) === member) return false;
    this.#members.splice(index, 0, [member], [member.ticket]);
    return true;
  }

  delete(member: T): void {
    const index = this.#countBefore(member.ticket);
    if (this.#at(index) === member) this.#members.splice(index, 1, []);
  }

  #countBefore(ticket: number): number {
    return this.#members.bisect((other) => other < ticket);
  }

  #at(index: number): T | undefined {
    return index >= 0 && index < this.#members.size ? this.#members.get(index) : undefined;
  }
}
