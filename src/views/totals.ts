/** Computes the counts, sums, averages, minimums and maximums of `aggregate`, change by change. */
import { defaultOrder, isUnordered } from '../collections/order.js';
import { equal } from '../collections/structure.js';
import type { Change } from '../store/change.js';
import type { Entry } from '../tree/entries.js';
import { Chunked } from '../tree/mutable/chunked.js';
import { isPlainObject } from '../util/built-ins.js';
import { checkFunction } from '../util/callback.js';
import { describe, invalidArgument } from '../util/errors.js';
import { amountsOf, callbackOf } from './arguments.js';
import { ExactSum } from './exact-sum.js';
import { idOf } from './group-key.js';
import type { Callback, Computation, Rows } from './stream.js';

// The package does not export this type. TypeScript can write an alias out in a user's declaration
// files, whereas an interface would be an error there.
/** Stands for one field of an aggregate, whose value will be a `Result`. */
type Measure<Result> = {
  /** It only carries the type, and is never set. */
  readonly resultType?: Result;
};

/** Describes the fields of an aggregate. */
export interface Aggregator<V, K = unknown> {
  count(): Measure<number>;
  /** Rounded once, at the end, so it never drifts. */
  sum(amountOf: (value: V, key: K) => number): Measure<number>;
  /** The exact sum divided by the count, or `undefined` if there are no rows. */
  average(amountOf: (value: V, key: K) => number): Measure<number | undefined>;
  /** The least value in the default order. It skips `null`, `undefined` and `NaN`. */
  min<T>(amountOf: (value: V, key: K) => T): Measure<NonNullable<T> | undefined>;
  /** The greatest value in the default order. It skips `null`, `undefined` and `NaN`. */
  max<T>(amountOf: (value: V, key: K) => T): Measure<NonNullable<T> | undefined>;
}

export type Measures = Readonly<Record<string, Measure<unknown>>>;

export type Aggregate<Fields extends Measures> = {
  readonly [Name in keyof Fields]: Fields[Name] extends Measure<infer Result> ? Result : never;
};

/** The running result of one field. A `sign` of -1 takes out an amount that was added earlier. */
interface Accumulator {
  add(amount: unknown, sign: 1 | -1): void;
  result(count: number): unknown;
}

/** What a `Measure` is at run time. */
class Field {
  readonly amountOf: Callback;
  readonly start: () => Accumulator;

  constructor(amountOf: Callback, start: () => Accumulator) {
    this.amountOf = amountOf;
    this.start = start;
  }
}

type NamedFields = readonly (readonly [name: string, field: Field])[];

const COUNT: Accumulator = { add: () => undefined, result: (count) => count };

function sumOf(isAverage: boolean): Accumulator {
  const sum = new ExactSum();
  return {
    add: (amount, sign) => sum.add(amount as number, sign),
    result: (count) => (isAverage ? (count > 0 ? sum.value / count : undefined) : sum.value),
  };
}

/** Keeps all the amounts sorted, so that the next extreme is known when the current one leaves. */
function extremeOf(subject: string, isMax: boolean): Accumulator {
  const order = defaultOrder(subject, isMax);
  const amounts = new Chunked<unknown>();
  // A row must take out its own amount, and not an equal one of another row. So equal Dates and arrays
  // are ranked by identity, and 0 and -0 as `Math.min` and `Math.max` rank them.
  const tieRank = (amount: unknown): number =>
    typeof amount === 'object' ? idOf(amount) : Number(Object.is(amount, isMax ? -0 : 0));
  return {
    add(amount, sign) {
      if (isUnordered(amount)) return;
      // The order throws for an unsupported amount. A single one has to be compared with itself for
      // that.
      if (amounts.size === 0) order(amount, amount);
      const index = amounts.bisect(
        (other) => (order(other, amount) || tieRank(other) - tieRank(amount)) < 0,
      );
      if (sign > 0) amounts.insert(index, amount);
      else amounts.removeAt(index);
    },
    result: () => amounts.at(0),
  };
}

/** Runs the callback of `aggregate`, and validates the record that it returns. */
export function fieldsOf(describeRecord: unknown, subject: string): NamedFields {
  checkFunction(describeRecord, subject, 'the callback');
  const sum = (isAverage: boolean) => (amountOf: unknown) =>
    new Field(amountsOf(amountOf, subject), () => sumOf(isAverage));
  const extreme = (isMax: boolean) => (amountOf: unknown) =>
    new Field(callbackOf(amountOf, subject), () => extremeOf(subject, isMax));
  const record = (describeRecord as (aggregator: object) => unknown)({
    count: () =>
      new Field(
        () => undefined,
        () => COUNT,
      ),
    sum: sum(false),
    average: sum(true),
    min: extreme(false),
    max: extreme(true),
  });
  if (!isPlainObject(record)) throw invalidArgument(subject, 'the record', 'an object', record);
  return Object.entries(record).map(([name, field]) => {
    if (field instanceof Field) return [name, field];
    const expected = 'just what count, sum, average, min or max returned';
    throw invalidArgument(subject, `the field ${describe(name)}`, expected, field);
  });
}

export class Totals implements Computation {
  /** It stays the same object for as long as its fields are equal. */
  record: Readonly<Record<string, unknown>> | undefined;
  readonly #fields: NamedFields;
  /** Each row's amount for each field, so that a removal need not call the user's callbacks again. */
  readonly #amounts = new Chunked<unknown[]>();
  #accumulators: Accumulator[] = [];

  constructor(fields: NamedFields) {
    this.#fields = fields;
  }

  rebuild(rows: Rows): void {
    this.#accumulators = this.#fields.map(([, field]) => field.start());
    this.#amounts.reset(
      rows.toEntries().map(({ key, value }) => this.#replaceAmounts(undefined, value, key)),
    );
    this.#updateRecord();
  }

  apply(changes: readonly Change[]): boolean {
    const amounts = this.#amounts;
    for (const change of changes) {
      if (change.type === 'move') amounts.insert(change.to, amounts.removeAt(change.from));
      else if (change.type === 'update')
        this.#replaceAmounts(amounts.at(change.index), change.value, change.key);
      else if (change.type === 'add')
        amounts.insert(change.index, this.#replaceAmounts(undefined, change.value, change.key));
      else {
        const old = amounts.removeAt(change.index);
        for (const [index, one] of this.#accumulators.entries()) one.add(old[index], -1);
      }
    }
    this.#updateRecord();
    return true;
  }

  /** Lets it serve as the `Summary` of a group. */
  rowOf({ key }: Entry<unknown, unknown>): Entry<unknown, unknown> {
    return { key, value: this.record };
  }

  /** Adds a row's amounts and takes out its `old` ones. Returns the new amounts, in the same array. */
  #replaceAmounts(old: unknown[] | undefined, value: unknown, key: unknown): unknown[] {
    const amounts = old ?? new Array(this.#fields.length);
    this.#fields.forEach(([, field], index) => {
      const amount = field.amountOf(value, key);
      if (old && Object.is(old[index], amount)) return;
      const accumulator = this.#accumulators[index] as Accumulator;
      if (old) accumulator.add(old[index], -1);
      accumulator.add(amount, 1);
      amounts[index] = amount;
    });
    return amounts;
  }

  #updateRecord(): void {
    const { record } = this;
    const results = this.#fields.map(([name], index): [string, unknown] => [
      name,
      this.#accumulators[index]?.result(this.#amounts.size),
    ]);
    const isSame = ([name, result]: [string, unknown]): boolean =>
      typeof result === 'object'
        ? equal(result, record?.[name])
        : Object.is(result, record?.[name]);
    if (!record || !results.every(isSame)) this.record = Object.freeze(Object.fromEntries(results));
  }
}
