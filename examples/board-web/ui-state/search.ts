import { createValue, type Source, type Store, type ValueCollection } from 'tidelog';
import { byColumn, type Card, COLUMNS, type Column, type Tag } from '../model/card.js';

export interface Query {
  /** A card must have each of its words, in the title or the tag. */
  readonly text: string;
  /** A card must have one of these, if there are any. */
  readonly tags: readonly Tag[];
}

const BLANK: Query = { text: '', tags: [] };

export const allowsTag = ({ tags }: Query, tag: Tag): boolean =>
  tags.length === 0 || tags.includes(tag);

/** Returns a test for the cards that match, or `undefined` if the query is blank. */
export function matcher(query: Query): ((card: Card | undefined) => boolean) | undefined {
  const words = query.text.match(/\S+/g) ?? [];
  if (words.length === 0 && query.tags.length === 0) return undefined;
  // A pattern ignores case without making a lower-case copy of every title.
  const patterns = words.map((word) => new RegExp(word.replace(/\W/g, '\\$&'), 'i'));
  return (card) => {
    if (!card || !allowsTag(query, card.tag)) return false;
    for (const pattern of patterns) {
      if (!pattern.test(card.title) && !pattern.test(card.tag)) return false;
    }
    return true;
  };
}

export interface Search {
  readonly query: Source<Query>;
  /** The query that each column is filtered by, which can lag behind `query`. */
  readonly applied: Record<Column, ValueCollection<Query>>;
  setText(text: string): void;
  toggleTag(tag: Tag): void;
}

/**
 * A new filter costs a pass over every card. So the controls show the query at once, and each column
 * applies it in a task of its own. Keystrokes are handled in between, and a stale query is skipped.
 */
export function createSearch(uiStore: Store): Search {
  const query = createValue(uiStore, 'search', { initial: BLANK });
  const applied = byColumn((column) =>
    createValue(uiStore, `search ${column}`, { initial: BLANK }),
  );
  let timer: ReturnType<typeof setTimeout> | undefined;

  function applyFrom(index: number): void {
    const column = COLUMNS[index];
    if (!column) return;
    timer = setTimeout(() => {
      applied[column].set(query.get());
      applyFrom(index + 1);
    });
  }
  query.changes$.subscribe(() => {
    clearTimeout(timer);
    applyFrom(0);
  });

  function toggleTag(tag: Tag): void {
    const { text, tags } = query.get();
    query.set({
      text,
      tags: tags.includes(tag) ? tags.filter((one) => one !== tag) : [...tags, tag],
    });
  }

  return { query, applied, setText: (text) => query.set({ ...query.get(), text }), toggleTag };
}
