/**
 * Everything that is worth saving, and the writes that a visitor can make.
 *
 * Cards are in one map and each column is a list of ids, so a move leaves the card itself alone and
 * can be undone whatever others have done to it. Each id is in exactly one column. Each write is one
 * labelled commit, and so one undo step.
 *
 * The selection is in the same store, so that undo and redo put it back. It is transient: each tab has
 * its own, and it is never saved or sent. A write that changes the selection does so in its own commit,
 * since redo restores the selection as that commit left it.
 */
import { filter, map, type Observable, Subject, share } from 'rxjs';
import {
  type Commit,
  createHistory,
  createList,
  createMap,
  createStore,
  createValue,
  defineCommand,
  type ListCollection,
  type MapCollection,
  type Meta,
  type Store,
  type UndoHistory,
  type ValueCollection,
} from 'tidelog';
import { z } from 'zod';
import {
  byColumn,
  type Card,
  type CardInput,
  CardSchema,
  type Column,
  HEADINGS,
  quote,
} from './card.js';
import { type Entry, SEED } from './seed.js';

/** A card, and where it is among the rows that its column shows. */
export interface Place {
  readonly id: string;
  readonly column: Column;
  readonly index: number;
}

/** A place next to a card. It stays right when a search hides the cards around it. */
export interface Anchor {
  readonly id: string;
  readonly side: 'before' | 'after';
}

export interface RefusedWrite {
  readonly label: string | undefined;
  readonly error: unknown;
}

/** What a page and the server both declare. */
export interface Declarations {
  readonly cards: MapCollection<string, Card, CardInput>;
  readonly columns: Record<Column, ListCollection<string>>;
  addVote(id: string, meta?: Meta): Promise<void>;
}

export interface Board extends Pick<Declarations, 'cards' | 'columns'> {
  readonly store: Store;
  readonly history: UndoHistory;
  /** Its index is only a hint, which a search or another write may have made wrong. */
  readonly selection: ValueCollection<Place | undefined>;
  /** The commits that change cards or columns, without their changes to the selection. */
  readonly edits$: Observable<Commit>;
  /** Writes that failed after the call that made them had returned. */
  readonly refused$: Subject<RefusedWrite>;
  newId(): string;
  /** Adds a card at the top, and selects it. */
  add(column: Column, title: string): void;
  /** Call it inside `history.group` to make one step of many keystrokes. */
  rename(id: string, title: string): void;
  /** Queues a vote, and returns its label. */
  vote(id: string, meta?: Meta): string;
  /** Deletes a card, and selects `next`. */
  remove(id: string, column: Column, next?: Place): void;
  /** Moves a card, and selects it. Without an anchor, it goes to the top. */
  move(id: string, from: Column, to: Column, anchor?: Anchor): void;
}

const idsOf = (entries: readonly Entry[]): string[] => entries.map(([id]) => id);

export function declareBoard(store: Store): Declarations {
  const Id = z.string();
  const cards = createMap(store, 'cards', {
    keySchema: Id,
    schema: CardSchema,
    initial: Object.values(SEED).flat(),
  });
  const columns = byColumn((name) =>
    createList(store, name, { schema: Id, initial: idsOf(SEED[name]) }),
  );

  // A command runs again on the latest count, so votes that two tabs cast at once add up.
  const addVote = defineCommand(store, 'vote', Id, (id) => {
    cards.update(id, (card) => void card.votes++);
  });

  return { cards, columns, addVote };
}

export function createBoard(): Board {
  const store = createStore();
  const { cards, columns, addVote } = declareBoard(store);
  const selection = createValue<Place | undefined>(store, 'selection', {
    initial: undefined,
    transient: true,
  });
  const history = createHistory(store, { restore: [selection] });
  const edits$ = store.commits$.pipe(
    map((commit) => ({
      ...commit,
      changes: commit.changes.filter(({ collection }) => collection !== selection.name),
    })),
    filter(({ changes }) => changes.length > 0),
    share(),
  );
  const refused$ = new Subject<RefusedWrite>();
  const newId = idSource();

  const step = (label: string, work: () => unknown): void => void store.transact(work, { label });
  const named = (id: string): string => quote(cards.get(id)?.title ?? '');

  function add(column: Column, title: string): void {
    const id = newId();
    step(`Add ${quote(title)}`, () => {
      cards.add(id, { title });
      columns[column].insert(0, id);
      selection.set({ id, column, index: 0 });
    });
  }

  function rename(id: string, title: string): void {
    step(`Type ${quote(title)}`, () => cards.patch(id, { title }));
  }

  function vote(id: string, meta?: Meta): string {
    const label = `Vote for ${named(id)}`;
    addVote(id, { ...meta, label }).catch((error) => refused$.next({ label, error }));
    return label;
  }

  function remove(id: string, column: Column, next?: Place): void {
    step(`Delete ${named(id)}`, () => {
      columns[column].removeWhere((other) => other === id);
      cards.delete(id);
      selection.set(next);
    });
  }

  function move(id: string, from: Column, to: Column, anchor?: Anchor): void {
    const index = columns[from].indexOf(id);
    const gap = anchor ? columns[to].indexOf(anchor.id) + Number(anchor.side === 'after') : 0;
    const isDown = from === to && gap > index;
    const target = gap - Number(isDown);
    const way = isDown ? 'down' : 'up';
    step(`Move ${named(id)} ${from === to ? way : `to ${HEADINGS[to]}`}`, () => {
      if (from === to) columns[to].move(index, target);
      else columns[from].moveTo(columns[to], index, target);
      selection.set({ id, column: to, index: target });
    });
  }

  return {
    store,
    cards,
    columns,
    history,
    selection,
    edits$,
    refused$,
    newId,
    add,
    rename,
    vote,
    remove,
    move,
  };
}

/** A random 64-bit prefix keeps these ids apart from those of any other visit or tab. */
function idSource(): () => string {
  const prefix = crypto.getRandomValues(new BigUint64Array(1))[0]?.toString(36);
  let count = 0;
  return () => `${prefix}-${count++}`;
}
