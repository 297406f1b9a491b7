import { Sequence } from '../persistent/sequence.js';

/** Those who wait, in the order of their tickets. Any of them may leave, in O(log n). */
export class WaitList<T extends { readonly ticket: number }> {
  readonly #members = Sequence.emptyWithKeys<T, number>();

  get first(): T | undefined {
    return this.#at(0);
  }

  /** The member just ahead of this ticket. */
  before(ticket: number): T | undefined {
    return this.#at(this.#placeOf(ticket) - 1);
  }

  /** Returns whether the member is new. */
  add(member: T): boolean {
    const index = this.#placeOf(member.ticket);
    if (this.#at(index) === member) return false;
    this.#members.splice(index, 0, [member], [member.ticket]);
    return true;
  }

  delete(member: T): void {
    const index = this.#placeOf(member.ticket);
    if (this.#at(index) === member) this.#members.splice(index, 1, []);
  }

  #placeOf(ticket: number): number {
    return this.#members.bisect((other) => other < ticket);
  }

  #at(index: number): T | undefined {
    return index >= 0 && index < this.#members.size ? this.#members.get(index) : undefined;
  }
}
