import { flushSync } from 'react-dom';
import type { Position } from '../model/board.js';
import { COLUMNS, type Column } from '../model/card.js';
import type { UiState } from '../ui-state/ui-state.js';
import type { Rows } from '../ui-state/views.js';

/** Returns the card's index among the rows, or -1. It tries the last known index before it searches. */
export function indexIn(rows: Rows, { id, index }: Omit<Position, 'column'>): number {
  return rows.at(index)?.[0] === id ? index : rows.findIndex(([other]) => other === id);
}

/** Returns where a card is shown now, or `undefined` if it is deleted or hidden by the search. */
function locate(ui: UiState, position: Position): Position | undefined {
  for (const column of new Set([position.column, ...COLUMNS])) {
    const index = indexIn(ui.rows[column].found.snapshot(), position);
    if (index >= 0) return { id: position.id, column, index };
  }
  return undefined;
}

/**
 * Selects the nearest row and scrolls to it, or to an empty column's Add button. A column always
 * renders the selected card, however far off screen, so after the flush there is an element to return.
 */
function revealRow(ui: UiState, column: Column, wantedIndex: number): HTMLElement | null {
  const rows = ui.rows[column].found.snapshot();
  const index = Math.max(0, Math.min(wantedIndex, rows.size - 1));
  const id = rows.at(index)?.[0];
  flushSync(() => ui.select(id === undefined ? undefined : { id, column, index }));
  const target = id === undefined ? 'form button' : `[data-card="${CSS.escape(id)}"]`;
  const element = document.querySelector<HTMLElement>(`[data-column="${column}"] ${target}`);
  element?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  return element;
}

export function focusRow(ui: UiState, column: Column, wantedIndex: number): void {
  revealRow(ui, column, wantedIndex)?.focus({ preventScroll: true });
}

/** Selects a card wherever it is shown now and scrolls to it, but leaves the focus where it is. */
export function revealCard(ui: UiState, position: Position): void {
  const found = locate(ui, position);
  if (found) revealRow(ui, found.column, found.index);
}

/** Focuses a card wherever it is now, or else the row that has replaced it. */
export function focusCard(ui: UiState, position: Position): void {
  const { column, index } = locate(ui, position) ?? position;
  focusRow(ui, column, index);
}

export function cardsOnScreen(): string[] {
  return [...document.querySelectorAll<HTMLElement>('[data-card]')].flatMap((card) => {
    const { x, y, width, height } = card.getBoundingClientRect();
    const isSeen = card.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    return isSeen ? (card.dataset.card ?? []) : [];
  });
}
