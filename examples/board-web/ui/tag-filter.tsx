import type { ReactNode } from 'react';
import { useSnapshot } from 'tidelog/react';
import { TAGS, type Tag } from '../model/card.js';
import { formatCount, formatNumber } from '../model/format.js';
import { useUiState } from './context.js';

export function TagFilter(): ReactNode {
  return (
    <fieldset className="tag-filter" aria-label="Filter by tag">
      {TAGS.map((tag) => (
        <TagButton key={tag} tag={tag} />
      ))}
    </fieldset>
  );
}

/** The button stays when its count is 0, so that it keeps the focus and can be switched off. */
function TagButton({ tag }: { tag: Tag }): ReactNode {
  const { search, tagCounts } = useUiState();
  const count = useSnapshot(tagCounts, (counts) => counts.get(tag) ?? 0);
  const isPressed = useSnapshot(search.query, ({ tags }) => tags.includes(tag));
  return (
    <button
      type="button"
      className={`tag ${tag}`}
      aria-label={`${tag}, ${formatCount(count, 'card')}`}
      aria-pressed={isPressed}
      onClick={() => search.toggleTag(tag)}
    >
      <span>{tag}</span> <b>{formatNumber(count)}</b>
    </button>
  );
}
