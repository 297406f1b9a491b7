/**
 * The results that one batch of changes has displaced. An entry that comes back within the batch gets
 * its old result, so that changes which cancel out in the input do so in the output too.
 */
export class ResultCache<Result> {
  readonly #byKey: Map<unknown, Map<unknown, Cached<Result>>> | undefined;

  constructor(changeCount: number) {
    this.#byKey = changeCount > 1 ? new Map() : undefined;
  }

  keep(key: unknown, value: unknown, result: Result): void {
    if (!this.#byKey) return;
    const byValue = this.#byKey.get(key) ?? new Map();
    if (!byValue.has(value)) this.#byKey.set(key, byValue.set(value, { value, result }));
  }

  find(key: unknown, value: unknown): Cached<Result> | undefined {
    const cached = this.#byKey?.get(key)?.get(value);
    // A Map takes -0 for 0.
    return Object.is(cached?.value, value) ? cached : undefined;
  }
}

interface Cached<Result> {
  readonly value: unknown;
  readonly result: Result;
}
