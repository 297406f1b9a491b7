import { createStore, createValue, derive, type Source, type ValueCollection, view } from 'tidelog';
import type { Board, Place, RefusedWrite } from '../model/board.js';
import { byColumn, type Column } from '../model/card.js';
import { isSample } from '../model/samples.js';
import type { Saving } from '../model/saving.js';
import { createRenaming, type Renaming } from './renaming.js';
import { type ColumnRows, createRows } from './rows.js';
import { createSearch, type Search } from './search.js';
import { countTags, type TagCounts } from './tags.js';
import { createTimeline, type Timeline } from './timeline.js';

export interface Notice {
  readonly text: string;
  /** Why an undo, a redo or a cancel was refused. */
  readonly conflict?: string;
}

export interface Refused extends RefusedWrite {
  /** How many writes were refused before this one, since the visitor last dismissed the message. */
  readonly earlier: number;
}

export interface Visit {
  readonly board: Board;
  readonly saving: Source<Saving>;
  /** Nothing may be written while an old version is on show, or once the board has closed. */
  readonly isReadOnly: Source<boolean>;
  readonly search: Search;
  readonly timeline: Timeline;
  /** Its index is where the card was last seen, and may be out of date. */
  readonly selection: Source<Place | undefined>;
  select(place: Place | undefined): void;
  readonly renaming: Renaming;
  readonly notice: ValueCollection<Notice | undefined>;
  readonly refused: ValueCollection<Refused | undefined>;
  readonly rows: Record<Column, ColumnRows>;
  readonly tagCounts: Source<TagCounts>;
  readonly votes: Source<number>;
  readonly samples: Source<number>;
}

/**
 * What one visitor is looking at. Apart from the selection it has a store of its own, so it is never
 * undone, logged or saved.
 */
export function startVisit(board: Board, saving: Source<Saving>): Visit {
  const local = createStore({ retain: 1 });
  const optional = <T>(name: string): ValueCollection<T | undefined> =>
    createValue<T | undefined>(local, name, { initial: undefined });

  const search = createSearch(local);
  const timeline = createTimeline(board, local);
  const notice = optional<Notice>('notice');
  const refused = optional<Refused>('refused');
  const renaming = createRenaming(board, local, notice);
  const editing = renaming.place;

  // A closed board refuses every write, even to its selection, but its cards can still be browsed.
  const isClosed = derive([saving], ({ state }) => state === 'closed');
  const selectedSinceClose = optional<Place>('selected since close');

  board.refused$.subscribe(({ label, error }) => {
    const previous = refused.get();
    refused.set({ label, error, earlier: previous ? previous.earlier + 1 : 0 });
    // The status bar may still report the write as done.
    if (!notice.get()?.conflict) notice.set(undefined);
  });

  // An edit ends when another tab takes the card out of its column, or the board closes.
  board.edits$.subscribe(({ changes }) => {
    const place = editing.snapshot();
    if (!place || !changes.some(({ collection }) => collection === place.column)) return;
    if (board.columns[place.column].indexOf(place.id) >= 0) return;
    renaming.interrupt();
    notice.set({ text: 'The card that you were editing has been moved or deleted' });
  });
  saving.subscribe(({ state }) => {
    if (state === 'closed') renaming.interrupt();
  });

  return {
    board,
    saving,
    isReadOnly: derive([timeline.past, saving], (past, { state }) => !!past || state === 'closed'),
    search,
    renaming,
    timeline,
    selection: derive([selectedSinceClose, board.selection], (since, before) => since ?? before),
    select: (place) => void (isClosed.snapshot() ? selectedSinceClose : board.selection).set(place),
    notice,
    refused,
    rows: byColumn((column) =>
      createRows(board, column, { query: search.applied[column], editing, past: timeline.past }),
    ),
    tagCounts: countTags(board, timeline.past),
    votes: view(board.cards).sum((card) => card.votes),
    samples: view(board.cards).sum((_, id) => Number(isSample(id))),
  };
}
