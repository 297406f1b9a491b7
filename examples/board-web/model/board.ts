/**
 * Everything that is worth saving, and the writes that a user can make.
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
import { byColumn, type Card, type CardInput, CardSchema, type Column, HEADINGS } from './card.js';
import { quote } from './format.js';
import { SEED } from './seed.js';

/** A card, and where it is among the rows that its column shows. */
export interface Position {
  readonly id: string;
  readonly column: Column;
  readonly index: number;
}

/** Where to put a card. Unlike a row's index, this stays correct when a search hides some cards. */
export interface Anchor {
  readonly id: string;
  readonly side: 'before' | 'after';
}

export interface RefusedWrite {
  readonly label: string | undefined;
  readonly error: unknown;
}

/** The collections and the command that both the page and the server declare. */
export interface Declarations {
  readonly cards: MapCollection<string, Card, CardInput>;
  readonly columns: Record<Column, ListCollection<string>>;
  addVote(id: string, meta?: Meta): Promise<void>;
}

export interface Board extends Pick<Declarations, 'cards' | 'columns'> {
  readonly store: Store;
  readonly history: UndoHistory;
  /** The selected card. Its index is only a hint, since a search or another write can change it. */
  readonly selection: ValueCollection<Position | undefined>;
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
  remove(id: string, column: Column, next?: Position): void;
  /** Moves a card, and selects it. Without an anchor, it goes to the top. */
  move(id: string, from: Column, to: Column, anchor?: Anchor): void;
}

export function declareBoard(store: Store): Declarations {
  const Id = z.string();
  const cards = createMap(store, 'cards', {
    keySchema: Id,
    schema: CardSchema,
    initial: Object.values(SEED).flat(),
  });
  const columns = byColumn((name) =>
    createList(store, name, { schema: Id, initial: SEED[name].map(([id]) => id) }),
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
  const selection = createValue<Position | undefined>(store, 'selection', {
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
  const newId = createIdGenerator();

  const step = (label: string, work: () => unknown): void => void store.transact(work, { label });
  const quotedTitle = (id: string): string => quote(cards.get(id)?.title ?? '');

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
    const label = `Vote for ${quotedTitle(id)}`;
    addVote(id, { ...meta, label }).catch((error) => refused$.next({ label, error }));
    return label;
  }

  function remove(id: string, column: Column, next?: Position): void {
    step(`Delete ${quotedTitle(id)}`, () => {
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
    const direction = isDown ? 'down' : 'up';
    step(`Move ${quotedTitle(id)} ${from === to ? direction : `to ${HEADINGS[to]}`}`, () => {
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

/** A random 64-bit prefix keeps these ids apart from those of other tabs and earlier page loads. */
function createIdGenerator(): () => string {
  const prefix = crypto.getRandomValues(new BigUint64Array(1))[0]?.toString(36);
  let count = 0;
  return () => `${prefix}-${count++}`;
}
