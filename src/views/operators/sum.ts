import type { Change } from '../../store/change.js';
import { bringsValue } from '../changes.js';
import { ExactSum } from '../exact-sum.js';
import type { Computation } from '../reader.js';
import type { Rows } from '../stream.js';

/** Follows a stream of numbers. What a change takes out is exactly what an earlier one put in. */
export class Sum implements Computation {
  total = new ExactSum();

  rebuild(amounts: Rows): void {
    this.total = new ExactSum();
    for (const { value } of amounts.toEntries()) this.total.add(value as number, 1);
  }

  apply(changes: readonly Change[]): boolean {
    for (const change of changes) {
      if ('previous' in change) this.total.add(change.previous as number, -1);
      if (bringsValue(change)) this.total.add(change.value as number, 1);
    }
    return true;
  }
}
