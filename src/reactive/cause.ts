/**
 * Stops feedback loops. When a subscriber writes in answer to a commit, that commit is the cause of
 * the next, and the causes form a chain whose length is limited. Many writes in answer to one commit
 * stand side by side, and do not lengthen it.
 *
 * A loop that answers each commit twice doubles at each step, and would use up memory long before its
 * chain grew too long. So forks are limited as well. A fork is a second or later answer to one commit,
 * by a subscriber that has already written in the same chain.
 */
import { TidelogError } from '../util/errors.js';

export const DEFAULT_CHAIN_LIMIT = 10_000;
const FORKS_PER_STEP = 10;
const NOBODY: readonly object[] = [];

/** Where a write stands in its chain. */
export class Cause {
  readonly #previous: Cause | undefined;
  /** The start of the chain, which counts the forks for all of it. */
  readonly #first: Cause;
  readonly #depth: number;
  /** The subscribers that wrote on the way here, each once. */
  readonly #authors: readonly object[];
  #isAnswered = false;
  #forks = 0;

  /** Starts a chain, or continues `previous` with a write by the subscriber `author`. */
  constructor(previous?: Cause, author?: object) {
    const authors = previous ? previous.#authors : NOBODY;
    this.#previous = previous;
    this.#first = previous ? previous.#first : this;
    this.#depth = previous ? previous.#depth + 1 : 1;
    this.#authors = !author || authors.includes(author) ? authors : [...authors, author];
  }

  /** Counts a commit with this cause, or throws `RUNAWAY` if the chain is past its limits. */
  admit(chainLimit: number, subject: string): void {
    const previous = this.#previous as Cause;
    const hasWrittenBefore = this.#authors === previous.#authors;
    if (hasWrittenBefore && previous.#isAnswered) this.#first.#forks++;
    previous.#isAnswered = true;
    if (this.#depth <= chainLimit && this.#first.#forks <= chainLimit * FORKS_PER_STEP) return;
    throw new TidelogError(
      'RUNAWAY',
      `${subject}: subscribers keep writing in answer to their own writes (chainLimit is ` +
        `${chainLimit}). Have them write only while something is left to change.`,
    );
  }
}
