/**
 * Stops feedback loops. A write that a subscriber makes, or sends, is one link further down the
 * chain of the commit that it was told of. Many writes in answer to one commit are side by side,
 * not a longer chain.
 *
 * A loop that answers each commit twice doubles at each link, and would use up memory long before
 * it grew too deep. So forks are limited as well: second and later answers to one commit, by a
 * subscriber that has written earlier in the same chain.
 */
import { TidelogError } from './errors.js';

const FORKS_PER_LINK = 10;

export interface Link {
  readonly depth: number;
  /** The subscribers that wrote on the way here, each once. */
  readonly authors: readonly object[];
  /** Whether this link's author was among them already. */
  readonly isEcho: boolean;
  readonly previous: Link | undefined;
  isAnswered: boolean;
  /** The link of the first write, unless this is that one. It counts the forks of the whole chain. */
  readonly first: Link | undefined;
  forks: number;
}

const NOBODY: readonly object[] = [];

export function firstLink(): Link {
  return {
    depth: 1,
    authors: NOBODY,
    isEcho: false,
    previous: undefined,
    isAnswered: false,
    first: undefined,
    forks: 0,
  };
}

export function linkAfter(previous: Link, author: object): Link {
  const isEcho = previous.authors.includes(author);
  const authors = isEcho ? previous.authors : [...previous.authors, author];
  return {
    depth: previous.depth + 1,
    authors,
    isEcho,
    previous,
    isAnswered: false,
    first: previous.first ?? previous,
    forks: 0,
  };
}

/** Counts a commit at `link`, or throws if its chain has run away. */
export function admit(link: Link, chainLimit: number, subject: string): void {
  const { depth, isEcho, previous, first = link } = link;
  if (isEcho && previous?.isAnswered) first.forks++;
  if (previous) previous.isAnswered = true;
  if (depth <= chainLimit && first.forks <= chainLimit * FORKS_PER_LINK) return;
  throw new TidelogError(
    'RUNAWAY',
    `${subject}: subscribers keep writing in answer to their own writes (chainLimit is ` +
      `${chainLimit}). Have them write only while something is left to change.`,
  );
}
