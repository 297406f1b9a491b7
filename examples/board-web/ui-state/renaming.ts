/**
 * Editing a title. Each keystroke is written to the board, and a group makes them one undo step.
 *
 * The group is kept here and not in an effect, because React may run an effect again at any time, as
 * StrictMode does. That would split the step, and a cancel would take back only its last part.
 */
import {
  createValue,
  type Source,
  type Store,
  type UndoGroup,
  type ValueCollection,
} from 'tidelog';
import type { Board, Position } from '../model/board.js';
import { quote } from '../model/format.js';
import type { Notice } from './ui-state.js';

export interface Renaming {
  /** The card whose title is being edited. Its index may be out of date. */
  readonly position: Source<Position | undefined>;
  start(position: Position): void;
  /** Throws if the schema rejects the title. */
  type(title: string): void;
  /** Keeps the title. If it is unchanged, no undo step is left. */
  save(): void;
  /** Restores the title, and leaves undo and redo as they were. */
  cancel(): void;
  /** Ends the edit without a write, for when its card has gone or the board has closed. */
  interrupt(): void;
}

interface Edit {
  readonly id: string;
  readonly label: string;
  readonly group: UndoGroup;
  /** The latest title that the user typed over, which someone else may have written meanwhile. */
  original: string;
  typed: string;
}

export function createRenaming(
  board: Board,
  uiStore: Store,
  notice: ValueCollection<Notice | undefined>,
): Renaming {
  const position = createValue<Position | undefined>(uiStore, 'renaming', { initial: undefined });
  const titleOf = (id: string): string => board.cards.get(id)?.title ?? '';
  let current: Edit | undefined;

  /** Closing the field blurs it, which ends the edit again. That second call returns nothing. */
  function close(): Edit | undefined {
    const edit = current;
    current = undefined;
    position.set(undefined);
    return edit;
  }

  function start(card: Position): void {
    save();
    const original = titleOf(card.id);
    const label = `Rename ${quote(original)}`;
    current = { id: card.id, label, group: board.history.group(label), original, typed: original };
    position.set(card);
  }

  function type(title: string): void {
    const edit = current;
    if (!edit) return;
    const previous = titleOf(edit.id);
    board.rename(edit.id, title);
    if (previous !== edit.typed) edit.original = previous;
    edit.typed = title;
  }

  function save(): void {
    const edit = close();
    if (!edit) return;
    if (titleOf(edit.id) === edit.original) edit.group.cancel();
    else edit.group();
    // There is no step to report if it was cancelled, or if every keystroke was refused.
    if (board.history.snapshot().undoLabels[0] === edit.label) notice.set({ text: edit.label });
  }

  function cancel(): void {
    const edit = close();
    if (edit?.group.cancel().status !== 'conflict') return;
    notice.set({
      text: `Could not cancel: ${edit.label}`,
      conflict: 'Someone else has changed that title since you began. It stays as it is now.',
    });
  }

  return { position, start, type, save, cancel, interrupt: () => close()?.group() };
}
