import { flushSync } from 'react-dom';
import type { Place } from '../model/board.js';
import { COLUMNS, type Column } from '../model/card.js';
import type { Rows } from '../visit/rows.js';
import type { Visit } from '../visit/visit.js';

/** Tries where the card was last seen before it searches. Gives -1 if it is not among the rows. */
export function indexIn(rows: Rows, { id, index }: Omit<Place, 'column'>): number {
  return rows.at(index)?.[0] === id ? index : rows.findIndex(([other]) => other === id);
}

/** Where a card is shown now. Nowhere if it has been deleted, or the search hides it. */
function locate(visit: Visit, place: Place): Place | undefined {
  for (const column of new Set([place.column, ...COLUMNS])) {
    const index = indexIn(visit.rows[column].found.snapshot(), place);
    if (index >= 0) return { id: place.id, column, index };
  }
  return undefined;
}

/**
 * Selects the nearest row and scrolls to it, or to an empty column's Add button. A column always
 * renders the selected card, however far off screen, so after the flush there is an element to return.
 */
function revealRow(visit: Visit, column: Column, near: number): HTMLElement | null {
  const rows = visit.rows[column].found.snapshot();
  const index = Math.max(0, Math.min(near, rows.size - 1));
  const id = rows.at(index)?.[0];
  flushSync(() => visit.select(id === undefined ? undefined : { id, column, index }));
  const target = id === undefined ? 'form button' : `[data-card="${CSS.escape(id)}"]`;
  const element = document.querySelector<HTMLElement>(`[data-column="${column}"] ${target}`);
  element?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  return element;
}

export function focusRow(visit: Visit, column: Column, near: number): void {
  revealRow(visit, column, near)?.focus({ preventScroll: true });
}

/** Selects a card wherever it is shown now and scrolls to it, but leaves the focus where it is. */
export function revealCard(visit: Visit, place: Place): void {
  const found = locate(visit, place);
  if (found) revealRow(visit, found.column, found.index);
}

/** Focuses a card wherever it is now, or else whatever has taken its place. */
export function focusCard(visit: Visit, place: Place): void {
  const { column, index } = locate(visit, place) ?? place;
  focusRow(visit, column, index);
}

export function cardsOnScreen(): string[] {
  return [...document.querySelectorAll<HTMLElement>('[data-card]')].flatMap((card) => {
    const { x, y, width, height } = card.getBoundingClientRect();
    const isSeen = card.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    return isSeen ? (card.dataset.card ?? []) : [];
  });
}
