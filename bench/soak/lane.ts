import { seededRandom } from '../../examples/random.js';
import { type Item, itemOf } from '../work/model.js';

/** The most entries that a lane holds. */
export const LIVE = 100;

/** A collection beside a plain array that must equal it. */
export interface Lane<Row = unknown> {
  readonly name: string;
  /** Its rows are replaced and never edited, so a shallow copy is a checkpoint. */
  readonly model: Row[];
  read(): readonly unknown[];
  /** Makes one write to both. As a message, it gives the promise of that. */
  write(isSent: boolean): unknown;
}

export const random: (limit: number) => number = seededRandom();

let serial = 0;

/** No id is given twice, so anything that remembers the keys that have gone will grow. */
export function freshItem(): Item {
  return itemOf(`key ${serial++}`, random(1000));
}

/** Growth is likelier the emptier it is, and never passes `LIVE`. */
export function shouldGrow(model: readonly unknown[]): boolean {
  return random(LIVE) >= model.length;
}

export function anyOf<Row>(model: readonly Row[]): [index: number, row: Row] {
  const index = random(model.length);
  return [index, model[index] as Row];
}

/** Inserts after its equals. */
export function insertSorted<Row>(
  model: Row[],
  row: Row,
  rank: (row: Row) => number | string,
): void {
  const index = model.findIndex((other) => rank(other) > rank(row));
  model.splice(index < 0 ? model.length : index, 0, row);
}
