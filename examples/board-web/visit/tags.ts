import { derive, type Source, view } from 'tidelog';
import type { Board } from '../model/board.js';
import type { Tag } from '../model/card.js';
import type { Past } from './timeline.js';

/** How many cards of the whole board have each tag. A tag that no card has is left out. */
export type TagCounts = ReadonlyMap<Tag, number>;

export function countTags(board: Board, past: Source<Past | undefined>): Source<TagCounts> {
  const groups = view(board.cards)
    .groupBy((card) => card.tag)
    .aggregate((group) => ({ cards: group.count() }))
    .map(({ cards }, tag) => [tag, cards] as const);
  const live = derive([groups], (pairs) => new Map(pairs));
  const old = derive([past], (version) => version && countsAt(version));
  return derive([old, live], (then, now): TagCounts => then ?? now);
}

/** Views follow the present only, so an old version is counted from its snapshot. */
function countsAt({ cards }: Past): TagCounts {
  const counts = new Map<Tag, number>();
  for (const { tag } of cards.values()) counts.set(tag, (counts.get(tag) ?? 0) + 1);
  return counts;
}
