import { type KeyboardEvent as ReactKeyboardEvent, useEffect } from 'react';
import type { Place } from '../model/board.js';
import type { Visit } from '../visit/visit.js';
import { focusRow } from './focus.js';
import {
  type Direction,
  deleteCard,
  editCard,
  nudgeCard,
  towards,
  travel,
  voteFor,
} from './gestures.js';

const DIRECTIONS: Record<string, Direction> = {
  ArrowUp: 'up',
  ArrowDown: 'down',
  ArrowLeft: 'left',
  ArrowRight: 'right',
  Home: 'top',
  End: 'bottom',
};

const COMMANDS: Record<string, (visit: Visit, place: Place) => void> = {
  Enter: editCard,
  F2: editCard,
  Delete: deleteCard,
  Backspace: deleteCard,
  '+': voteFor,
};

const isTextField = (target: EventTarget | null): boolean =>
  target instanceof HTMLInputElement && ['text', 'search'].includes(target.type);

/** Moves the focus, past any column that shows no card. */
function walk(visit: Visit, place: Place, direction: Direction): void {
  const [column, index] = towards(visit, place, direction) ?? [];
  if (column === undefined || index === undefined) return;
  if (visit.rows[column].found.snapshot().size > 0) focusRow(visit, column, index);
  else if (column !== place.column) walk(visit, { ...place, column }, direction);
}

export function onCardKey(visit: Visit, place: Place, event: ReactKeyboardEvent): void {
  if (isTextField(event.target) || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === 'Enter' && event.target instanceof HTMLButtonElement) return;
  const direction = DIRECTIONS[event.key];
  const command = COMMANDS[event.key];
  if (!direction && !command) return;
  event.preventDefault();

  if (direction && !event.shiftKey) {
    walk(visit, place, direction);
  } else if (!visit.isReadOnly.snapshot()) {
    if (direction) nudgeCard(visit, place, direction);
    else command?.(visit, place);
  }
}

/** Undo and redo from anywhere but a text field, which keeps its own. */
export function useUndoKeys(visit: Visit): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (!(event.ctrlKey || event.metaKey) || event.altKey || isTextField(event.target)) return;
      const key = event.key.toLowerCase();
      if (key !== 'z' && !(key === 'y' && event.ctrlKey)) return;
      event.preventDefault();
      travel(visit, key === 'y' || event.shiftKey ? 'redo' : 'undo');
    };
    document.addEventListener('keydown', onKey);
    return () => document.removeEventListener('keydown', onKey);
  }, [visit]);
}
