/**
 * The results that one batch of changes has displaced. An entry that comes back within the batch gets
 * its old result, so that changes which cancel out in the input do so in the output too.
 */
export class Spares<Result> {
  readonly #byKey: Map<unknown, Map<unknown, Spare<Result>>> | undefined;

  constructor(changeCount: number) {
    this.#byKey = changeCount > 1 ? new Map() : undefined;
  }

  keep(key: unknown, value: unknown, result: Result): void {
    if (!this.#byKey) return;
    const byValue = this.#byKey.get(key) ?? new Map();
    if (!byValue.has(value)) this.#byKey.set(key, byValue.set(value, { value, result }));
  }

  find(key: unknown, value: unknown): Spare<Result> | undefined {
    const spare = this.#byKey?.get(key)?.get(value);
    // A Map takes -0 for 0.
    return Object.is(spare?.value, value) ? spare : undefined;
  }
}

interface Spare<Result> {
  readonly value: unknown;
  readonly result: Result;
}
