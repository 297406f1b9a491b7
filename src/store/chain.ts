/**
 * Stops feedback loops. A write that a subscriber makes, or sends, is one link further down the
 * chain of the commit that it was told of. Many writes in answer to one commit are side by side,
 * not a longer chain.
 *
 * A loop that writes twice in each round doubles at each link, and would use up memory long before
 * it grew too deep. So echoes are limited as well: commits that a subscriber makes in a chain to
 * which it has contributed before.
 */
import { TidelogError } from './errors.js';

const ECHOES_PER_LINK = 10;

export interface Link {
  readonly depth: number;
  /** The subscribers that wrote on the way here, each once. */
  readonly authors: readonly object[];
  readonly isEcho: boolean;
  /** Shared by every link that descends from the same first write. */
  readonly tally: { echoes: number };
}

const NOBODY: readonly object[] = [];

export function firstLink(): Link {
  return { depth: 1, authors: NOBODY, isEcho: false, tally: { echoes: 0 } };
}

export function linkAfter({ depth, authors, tally }: Link, author: object): Link {
  const isEcho = authors.includes(author);
  return { depth: depth + 1, authors: isEcho ? authors : [...authors, author], isEcho, tally };
}

/** Counts a commit at `link`, or throws if its chain has run away. */
export function admit(link: Link, chainLimit: number, subject: string): void {
  if (link.isEcho) link.tally.echoes++;
  if (link.depth <= chainLimit && link.tally.echoes <= chainLimit * ECHOES_PER_LINK) return;
  throw new TidelogError(
    'RUNAWAY',
    `${subject}: subscribers keep writing in answer to their own writes (chainLimit is ` +
      `${chainLimit}). Have them write only while something is left to change.`,
  );
}
