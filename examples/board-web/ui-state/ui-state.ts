import { createStore, createValue, derive, type Source, type ValueCollection, view } from 'tidelog';
import type { Board, Position, RefusedWrite } from '../model/board.js';
import { byColumn, type Column } from '../model/card.js';
import { isSample } from '../model/samples.js';
import type { SaveStatus } from '../model/saving.js';
import { createRenaming, type Renaming } from './renaming.js';
import { createSearch, type Search } from './search.js';
import { createTimeline, type Timeline } from './timeline.js';
import { type ColumnRows, countTags, createRows, type TagCounts } from './views.js';

/**
 * The result of the user's last action. It shows in the status bar or, with a conflict, as an
 * alert.
 */
export interface Notice {
  readonly text: string;
  /** Why an undo, a redo or a cancel was refused. */
  readonly conflict?: string;
}

interface RefusalNotice extends RefusedWrite {
  /** How many writes were refused before this one, since the user last dismissed the message. */
  readonly earlier: number;
}

export interface UiState {
  readonly board: Board;
  readonly saving: Source<SaveStatus>;
  readonly isClosed: Source<boolean>;
  /** Nothing may be written while a past version is shown, or once the board has closed. */
  readonly isReadOnly: Source<boolean>;
  readonly search: Search;
  readonly timeline: Timeline;
  /** The selected card. Its index is where it was last seen, and may be out of date. */
  readonly selection: Source<Position | undefined>;
  select(position: Position | undefined): void;
  readonly renaming: Renaming;
  readonly notice: ValueCollection<Notice | undefined>;
  readonly refused: ValueCollection<RefusalNotice | undefined>;
  readonly rows: Record<Column, ColumnRows>;
  readonly tagCounts: Source<TagCounts>;
  readonly voteCount: Source<number>;
  readonly sampleCount: Source<number>;
}

/**
 * Creates the state of this tab's interface. Apart from the selection, it is in a store of its own, so
 * it is never undone, logged or saved.
 */
export function createUiState(board: Board, saving: Source<SaveStatus>): UiState {
  const uiStore = createStore({ retain: 1 });
  const optionalValue = <T>(name: string): ValueCollection<T | undefined> =>
    createValue<T | undefined>(uiStore, name, { initial: undefined });

  const search = createSearch(uiStore);
  const timeline = createTimeline(board, uiStore);
  const notice = optionalValue<Notice>('notice');
  const refused = optionalValue<RefusalNotice>('refused');
  const renaming = createRenaming(board, uiStore, notice);
  const editing = renaming.position;

  // A closed board refuses every write, even to its selection, but its cards can still be browsed.
  const isClosed = derive([saving], ({ state }) => state === 'closed');
  const selectedSinceClose = optionalValue<Position>('selected since close');

  board.refused$.subscribe(({ label, error }) => {
    const previous = refused.get();
    refused.set({ label, error, earlier: previous ? previous.earlier + 1 : 0 });
    // The status bar may still report the write as done.
    if (!notice.get()?.conflict) notice.set(undefined);
  });

  // An edit ends when another tab takes the card out of its column, or the board closes.
  board.edits$.subscribe(({ changes }) => {
    const position = editing.snapshot();
    if (!position || !changes.some(({ collection }) => collection === position.column)) return;
    if (board.columns[position.column].indexOf(position.id) >= 0) return;
    renaming.interrupt();
    notice.set({ text: 'The card that you were editing has been moved or deleted' });
  });
  isClosed.subscribe((closed) => {
    if (closed) renaming.interrupt();
  });

  return {
    board,
    saving,
    isClosed,
    isReadOnly: derive([timeline.past, isClosed], (past, closed) => past !== undefined || closed),
    search,
    renaming,
    timeline,
    selection: derive([selectedSinceClose, board.selection], (since, before) => since ?? before),
    select: (position) =>
      void (isClosed.snapshot() ? selectedSinceClose : board.selection).set(position),
    notice,
    refused,
    rows: byColumn((column) =>
      createRows(board, column, { query: search.applied[column], editing, past: timeline.past }),
    ),
    tagCounts: countTags(board, timeline.past),
    voteCount: view(board.cards).sum((card) => card.votes),
    sampleCount: view(board.cards).sum((_, id) => Number(isSample(id))),
  };
}
