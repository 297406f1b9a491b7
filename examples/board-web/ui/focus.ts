import { flushSync } from 'react-dom';
import { COLUMNS, type Column } from '../model/card.js';
import type { Place, Rows } from '../visit/rows.js';
import type { Visit } from '../visit/visit.js';

/** Tries where the card was last seen before it searches. Gives -1 if it is not among the rows. */
export function indexIn(rows: Rows, { id, index }: Omit<Place, 'column'>): number {
  return rows.at(index)?.[0] === id ? index : rows.findIndex(([other]) => other === id);
}

/**
 * Focuses the nearest row, or an empty column's Add button. A column always renders the selected
 * card, however far off screen, so after the flush there is an element to focus and scroll to.
 */
export function focusRow(visit: Visit, column: Column, near: number): void {
  const rows = visit.rows[column].found.snapshot();
  const index = Math.max(0, Math.min(near, rows.size - 1));
  const id = rows.at(index)?.[0];
  flushSync(() => visit.selection.set(id === undefined ? undefined : { id, column, index }));
  const target = id === undefined ? 'form button' : `[data-card="${CSS.escape(id)}"]`;
  const element = document.querySelector<HTMLElement>(`[data-column="${column}"] ${target}`);
  element?.focus({ preventScroll: true });
  element?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
}

/** Focuses a card wherever it is now, or else whatever has taken its place. */
export function focusCard(visit: Visit, place: Place): void {
  for (const column of new Set([place.column, ...COLUMNS])) {
    const index = indexIn(visit.rows[column].found.snapshot(), place);
    if (index >= 0) {
      focusRow(visit, column, index);
      return;
    }
  }
  focusRow(visit, place.column, place.index);
}

export function cardsOnScreen(): string[] {
  return [...document.querySelectorAll<HTMLElement>('[data-card]')].flatMap((card) => {
    const { x, y, width, height } = card.getBoundingClientRect();
    const isSeen = card.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    return isSeen ? (card.dataset.card ?? []) : [];
  });
}
