import { createValue, type Store, type ValueCollection } from 'tidelog';
import { byColumn, type Card, COLUMNS, type Column } from '../model/card.js';

/** Passes cards that have every word of the query in their title or tag. None for a blank query. */
export function matcher(query: string): ((card: Card | undefined) => boolean) | undefined {
  const words = query.match(/\S+/g);
  if (!words) return undefined;
  // A pattern ignores case without making a lower-case copy of every title.
  const patterns = words.map((word) => new RegExp(word.replace(/\W/g, '\\$&'), 'i'));
  return (card) => {
    if (!card) return false;
    for (const pattern of patterns) {
      if (!pattern.test(card.title) && !pattern.test(card.tag)) return false;
    }
    return true;
  };
}

export interface Search {
  readonly text: ValueCollection<string>;
  /** The text that each column has taken up. */
  readonly applied: Record<Column, ValueCollection<string>>;
}

/**
 * A new filter costs a pass over every card. So the field has the text at once, and the columns take
 * it up one task at a time: keys get in between, and a text that is already stale is skipped.
 */
export function createSearch(local: Store): Search {
  const text = createValue(local, 'search', { initial: '' });
  const applied = byColumn((column) => createValue(local, `search ${column}`, { initial: '' }));
  let timer: ReturnType<typeof setTimeout> | undefined;

  function catchUp(turn: number): void {
    const column = COLUMNS[turn];
    if (!column) return;
    timer = setTimeout(() => {
      applied[column].set(text.get());
      catchUp(turn + 1);
    });
  }
  text.changes$.subscribe(() => {
    clearTimeout(timer);
    catchUp(0);
  });

  return { text, applied };
}
