/** What dragging, keys and buttons have in common: write, move the focus, and say what happened. */
import type { UndoResult } from 'tidelog';
import type { Anchor, Place } from '../model/board.js';
import { COLUMNS, type Column, numeral } from '../model/card.js';
import type { Notice, Visit } from '../visit/visit.js';
import { focusCard, focusRow, revealCard } from './focus.js';

export type Direction = 'up' | 'down' | 'left' | 'right' | 'top' | 'bottom';

export function announceStep({ board, notice }: Visit, detail = ''): void {
  notice.set({ text: `${board.history.snapshot().undoLabels[0]}${detail}` });
}

/** The row that lies in a direction, which may be past either end. None past the outer columns. */
export function towards(
  visit: Visit,
  { column, index }: Place,
  direction: Direction,
): [Column, number] | undefined {
  if (direction === 'left' || direction === 'right') {
    const next = COLUMNS[COLUMNS.indexOf(column) + (direction === 'left' ? -1 : 1)];
    return next && [next, index];
  }
  const bottom = visit.rows[column].found.snapshot().size - 1;
  return [column, { up: index - 1, down: index + 1, top: 0, bottom }[direction]];
}

/** Moves a card so that it becomes the row at `near`, or the nearest, of those that a column shows. */
export function moveCard(visit: Visit, from: Place, column: Column, near: number): void {
  const rows = visit.rows[column].found.snapshot();
  const isReorder = column === from.column;
  const size = rows.size + Number(!isReorder);
  const index = Math.max(0, Math.min(near, size - 1));
  if (isReorder && index === from.index) return;

  const goesAfter = isReorder ? index > from.index : index === rows.size;
  const neighbour = rows.at(Math.min(index, rows.size - 1));
  const anchor: Anchor | undefined = neighbour && {
    id: neighbour[0],
    side: goesAfter ? 'after' : 'before',
  };
  // A drag by touch does not focus the card, and undo should come back to it.
  visit.select(from);
  visit.board.move(from.id, from.column, column, anchor);
  focusRow(visit, column, index);
  announceStep(visit, `: now ${numeral(index + 1)} of ${numeral(size)}`);
}

export function nudgeCard(visit: Visit, place: Place, direction: Direction): void {
  const target = towards(visit, place, direction);
  if (target) moveCard(visit, place, ...target);
}

export function deleteCard(visit: Visit, { id, column, index }: Place): void {
  const rows = visit.rows[column].found.snapshot();
  const isLast = index === rows.size - 1;
  const next = rows.size > 1 ? rows.at(isLast ? index - 1 : index + 1) : undefined;
  visit.board.remove(id, column, next && { id: next[0], column, index: index - Number(isLast) });
  focusRow(visit, column, index);
  announceStep(visit);
}

export function voteFor({ board, notice }: Visit, { id }: Place): void {
  notice.set({ text: board.vote(id) });
}

export function editCard(visit: Visit, place: Place): void {
  visit.select(place);
  visit.renaming.start(place);
}

/** The focus follows the restored selection, unless it is on a control such as the Undo button. */
export function travel(visit: Visit, direction: 'undo' | 'redo'): void {
  if (visit.isReadOnly.snapshot()) return;
  const focused = document.activeElement;
  const takesFocus = focused === document.body || focused?.closest('[data-column]');
  const before = visit.selection.snapshot();
  const result = visit.board.history[direction]();
  const place = visit.selection.snapshot() ?? before;
  if (result.status === 'done' && place) {
    if (takesFocus) focusCard(visit, place);
    else revealCard(visit, place);
  }
  visit.notice.set(noticeOf(direction, result));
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
