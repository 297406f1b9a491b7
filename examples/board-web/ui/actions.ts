/** The actions that dragging, keys and buttons share. Each writes, moves the focus and reports. */
import type { UndoResult } from 'tidelog';
import type { Anchor, Position } from '../model/board.js';
import { COLUMNS, type Column } from '../model/card.js';
import { formatNumber } from '../model/format.js';
import type { Notice, UiState } from '../ui-state/ui-state.js';
import { focusCard, focusRow, revealCard } from './focus.js';

export type Direction = 'up' | 'down' | 'left' | 'right' | 'top' | 'bottom';

/** Shows the label of the latest undo step in the status bar. */
export function announceStep({ board, notice }: UiState, detail = ''): void {
  notice.set({ text: `${board.history.snapshot().undoLabels[0]}${detail}` });
}

/**
 * Returns the column and index in that direction, if there is a column. The index may be out of
 * range.
 */
export function targetOf(
  ui: UiState,
  { column, index }: Position,
  direction: Direction,
): [Column, number] | undefined {
  if (direction === 'left' || direction === 'right') {
    const next = COLUMNS[COLUMNS.indexOf(column) + (direction === 'left' ? -1 : 1)];
    return next && [next, index];
  }
  const bottom = ui.rows[column].found.snapshot().size - 1;
  return [column, { up: index - 1, down: index + 1, top: 0, bottom }[direction]];
}

/** Moves a card to an index among the rows that a column shows. The index is clamped to their range. */
export function moveCard(ui: UiState, from: Position, column: Column, wantedIndex: number): void {
  const rows = ui.rows[column].found.snapshot();
  const isReorder = column === from.column;
  const size = rows.size + Number(!isReorder);
  const index = Math.max(0, Math.min(wantedIndex, size - 1));
  if (isReorder && index === from.index) return;

  const goesAfter = isReorder ? index > from.index : index === rows.size;
  const neighbour = rows.at(Math.min(index, rows.size - 1));
  const anchor: Anchor | undefined = neighbour && {
    id: neighbour[0],
    side: goesAfter ? 'after' : 'before',
  };
  // A drag by touch does not focus the card, and undo should come back to it.
  ui.select(from);
  ui.board.move(from.id, from.column, column, anchor);
  focusRow(ui, column, index);
  announceStep(ui, `: now ${formatNumber(index + 1)} of ${formatNumber(size)}`);
}

export function moveCardTowards(ui: UiState, position: Position, direction: Direction): void {
  const target = targetOf(ui, position, direction);
  if (target) moveCard(ui, position, ...target);
}

export function deleteCard(ui: UiState, { id, column, index }: Position): void {
  const rows = ui.rows[column].found.snapshot();
  const isLast = index === rows.size - 1;
  const next = rows.size > 1 ? rows.at(isLast ? index - 1 : index + 1) : undefined;
  ui.board.remove(id, column, next && { id: next[0], column, index: index - Number(isLast) });
  focusRow(ui, column, index);
  announceStep(ui);
}

export function voteFor({ board, notice }: UiState, { id }: Position): void {
  notice.set({ text: board.vote(id) });
}

export function editCard(ui: UiState, position: Position): void {
  ui.select(position);
  ui.renaming.start(position);
}

/** The focus follows the restored selection, unless it is on a control such as the Undo button. */
export function undoOrRedo(ui: UiState, direction: 'undo' | 'redo'): void {
  if (ui.isReadOnly.snapshot()) return;
  const focused = document.activeElement;
  const takesFocus = focused === document.body || focused?.closest('[data-column]');
  const before = ui.selection.snapshot();
  const result = ui.board.history[direction]();
  const position = ui.selection.snapshot() ?? before;
  if (result.status === 'done' && position) {
    if (takesFocus) focusCard(ui, position);
    else revealCard(ui, position);
  }
  ui.notice.set(noticeOf(direction, result));
}

function noticeOf(direction: 'undo' | 'redo', { status, label }: UndoResult): Notice {
  if (status === 'empty') return { text: `Nothing to ${direction}` };
  if (status === 'done') return { text: `${direction === 'undo' ? 'Undone' : 'Redone'}: ${label}` };
  return {
    text: `Could not ${direction}: ${label}`,
    conflict:
      'Someone else has changed that card since. Their edit stays, and your step is dropped.',
  };
}
