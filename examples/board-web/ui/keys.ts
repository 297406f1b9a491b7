import { type KeyboardEvent as ReactKeyboardEvent, useEffect } from 'react';
import type { Position } from '../model/board.js';
import type { UiState } from '../ui-state/ui-state.js';
import {
  type Direction,
  deleteCard,
  editCard,
  moveCardTowards,
  targetOf,
  undoOrRedo,
  voteFor,
} from './actions.js';
import { focusRow } from './focus.js';

const DIRECTIONS: Record<string, Direction> = {
  ArrowUp: 'up',
  ArrowDown: 'down',
  ArrowLeft: 'left',
  ArrowRight: 'right',
  Home: 'top',
  End: 'bottom',
};

const ACTIONS: Record<string, (ui: UiState, position: Position) => void> = {
  Enter: editCard,
  F2: editCard,
  Delete: deleteCard,
  Backspace: deleteCard,
  '+': voteFor,
};

const isTextField = (target: EventTarget | null): boolean =>
  target instanceof HTMLInputElement && ['text', 'search'].includes(target.type);

/** Moves the focus, skipping any column that shows no card. */
function moveFocus(ui: UiState, position: Position, direction: Direction): void {
  const [column, index] = targetOf(ui, position, direction) ?? [];
  if (column === undefined || index === undefined) return;
  if (ui.rows[column].found.snapshot().size > 0) focusRow(ui, column, index);
  else if (column !== position.column) moveFocus(ui, { ...position, column }, direction);
}

export function onCardKey(ui: UiState, position: Position, event: ReactKeyboardEvent): void {
  if (isTextField(event.target) || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === 'Enter' && event.target instanceof HTMLButtonElement) return;
  const direction = DIRECTIONS[event.key];
  const action = ACTIONS[event.key];
  if (!direction && !action) return;
  event.preventDefault();

  if (direction && !event.shiftKey) {
    moveFocus(ui, position, direction);
  } else if (!ui.isReadOnly.snapshot()) {
    if (direction) moveCardTowards(ui, position, direction);
    else action?.(ui, position);
  }
}

/** Handles the undo and redo shortcuts, except in a text field, which has its own undo. */
export function useUndoKeys(ui: UiState): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (!(event.ctrlKey || event.metaKey) || event.altKey || isTextField(event.target)) return;
      const key = event.key.toLowerCase();
      if (key !== 'z' && !(key === 'y' && event.ctrlKey)) return;
      event.preventDefault();
      undoOrRedo(ui, key === 'y' || event.shiftKey ? 'redo' : 'undo');
    };
    document.addEventListener('keydown', onKey);
    return () => document.removeEventListener('keydown', onKey);
  }, [ui]);
}
