import { createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { createBoard } from '../../../examples/board-web/model/board.js';
import { createUiState } from '../../../examples/board-web/ui-state/ui-state.js';

function uiStateOf(board) {
  const saving = createValue(createStore(), 'saving', { initial: { state: 'live', pending: 0 } });
  return createUiState(board, saving);
}

test('starts from a board that is past version 0', () => {
  const board = createBoard();
  board.remove('login', 'todo');
  const { timeline, rows } = uiStateOf(board);
  board.remove('empty', 'todo');

  expect(timeline.range.snapshot()).toEqual({ oldest: 1, newest: 2 });
  timeline.show(0);
  expect(timeline.past.snapshot().version).toBe(1);
  expect(rows.todo.total.snapshot()).toBe(4);
});

test('reaches an edit after more selections than the store’s log holds', () => {
  const board = createBoard();
  const { timeline, rows, select } = uiStateOf(board);
  board.remove('login', 'todo');
  for (let index = 0; index < 1500; index++) select({ id: 'dark', column: 'doing', index });
  board.remove('empty', 'todo');
  expect(() => board.cards.snapshotAt(1)).toThrow('has left the log');

  expect(timeline.range.snapshot()).toEqual({ oldest: 0, newest: 2 });
  const totals = [0, 1, 2].map((version) => {
    timeline.show(version);
    return rows.todo.total.snapshot();
  });
  expect(totals).toEqual([5, 4, 3]);
});

test('starts afresh when edits have left the store’s log before they are delivered', () => {
  const board = createBoard();
  const { timeline } = uiStateOf(board);
  // A subscriber's commits are delivered only once it has returned.
  board.selection.changes$.subscribe(() => {
    for (let count = 1; count <= 1005; count++) board.rename('login', `Title ${count}`);
  });
  board.selection.set({ id: 'login', column: 'todo', index: 1 });

  expect(timeline.range.snapshot()).toEqual({ oldest: 5, newest: 1005 });
  timeline.show(5);
  expect(timeline.past.snapshot().cards.get('login').title).toBe('Title 5');
});
