import type { ContenderId } from './contenders.js';

/** What a sample counts. Less is better in both. */
export type Unit = 'ns' | 'bytes';

export type Complexity = 'O(1)' | 'O(log n)';

export interface Goal {
  readonly peer: ContenderId;
  /** At least so many times as fast as the peer, at most so many times its cost, or a cost. */
  readonly kind: 'speed-up' | 'multiple' | 'ceiling';
  /** The number of entries, if it is not the headline size. */
  readonly size?: number;
  readonly needed: number;
  readonly aim?: number;
}

export interface Row {
  /** Its name on the command line. Contenders export their entry under this name in camel case. */
  readonly id: string;
  readonly title: string;
  readonly unit: Unit;
  readonly contenders: readonly ContenderId[];
  /** Numbers of entries, unless the title says what they count. */
  readonly sizes?: readonly number[];
  /** How tidelog's sample may grow with the size, by the manual. */
  readonly complexity?: Complexity;
  /** A file in the data folder. */
  readonly file?: string;
  /** Runs would all but agree, so there is only one. */
  readonly isExact?: boolean;
  /** Each is a line of the headline table. */
  readonly goals?: readonly Goal[];
}

/** The size at which contenders are compared, and goals are set. */
export const HEADLINE_SIZE = 100_000;
