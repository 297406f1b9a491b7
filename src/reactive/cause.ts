/**
 * Stops feedback loops. When a subscriber writes in response to a commit, that commit is the cause
 * of the next one. The causes form a chain, whose length is limited. Several writes in response to
 * one commit are siblings, and do not make the chain longer.
 *
 * A loop that writes twice for each commit doubles at each step, and would run out of memory long
 * before its chain grew too long. So forks are limited as well. A fork is a second or later
 * response to one commit, by a subscriber that has already written in the same chain.
 */
import { TidelogError } from '../util/errors.js';

export const DEFAULT_CHAIN_LIMIT = 10_000;
const FORKS_PER_STEP = 10;
const NO_AUTHORS: readonly object[] = [];

/** A write's position in its chain. */
export interface Cause {
  readonly previous: Cause | undefined;
  readonly depth: number;
  /** The subscribers that have written in this chain so far, each listed once. */
  readonly authors: readonly object[];
  /** Whether a commit has been made in response to this one. */
  hasResponse: boolean;
  /** The first cause of the chain, or `undefined` if this is it. Only that one counts `forks`. */
  readonly first: Cause | undefined;
  forks: number;
  /** Where the write was made. It is captured only while `devtools` traces writes. */
  readonly callSite: Error | undefined;
}

/** Starts a chain, or continues `previous` with a write by the subscriber `author`. */
export function createCause(previous?: Cause, author?: object, callSite?: Error): Cause {
  const authors = previous?.authors ?? NO_AUTHORS;
  return {
    previous,
    depth: (previous?.depth ?? 0) + 1,
    authors: !author || authors.includes(author) ? authors : [...authors, author],
    hasResponse: false,
    first: previous?.first ?? previous,
    forks: 0,
    callSite,
  };
}

/** Counts a commit with this cause, or throws `RUNAWAY` if the chain is past its limits. */
export function countCommit(cause: Cause, chainLimit: number, subject: string): void {
  const { previous, first } = cause;
  if (!previous || !first) return;
  const hasWrittenBefore = cause.authors === previous.authors;
  if (hasWrittenBefore && previous.hasResponse) first.forks++;
  previous.hasResponse = true;
  if (cause.depth <= chainLimit && first.forks <= chainLimit * FORKS_PER_STEP) return;
  throw new TidelogError(
    'RUNAWAY',
    `${subject}: subscribers keep writing in answer to their own writes (chainLimit is ` +
      `${chainLimit}). Have them write only while something is left to change.`,
  );
}
