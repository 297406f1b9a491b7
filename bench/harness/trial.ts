/** The contract between the harness and what it measures. */

export interface Setting {
  /** The number of entries, or 0 in a row that has no sizes. */
  readonly size: number;
  /** The path of the row's data file, if it has one. */
  readonly file: string;
  /** The timed milliseconds that a run of repeated operations goes on for. */
  readonly budget: number;
}

/** One contender, set up for one row at one size. Any of its steps may be async. */
export interface Trial {
  /** By default, one run whose result is dropped. */
  warmUp?(): unknown;
  /** Gives one sample: nanoseconds or bytes, as the row's unit says. */
  run(): number | Promise<number>;
  /** Throws unless the results are a plain model's. Needless only if each run checks its own. */
  verify?(): unknown;
}

/** A contender's module exports one of these for each row that it enters, under the row's name. */
export type Entry = (setting: Setting) => Trial | Promise<Trial>;
