import { createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { createBoard } from '../../../examples/board-web/model/board.js';
import { startVisit } from '../../../examples/board-web/visit/visit.js';

test('starts from a board that is past version 0', () => {
  const board = createBoard();
  board.remove('login', 'todo');
  const saving = createValue(createStore(), 'saving', { initial: { state: 'live', pending: 0 } });
  const { timeline, rows } = startVisit(board, saving);
  board.remove('empty', 'todo');

  expect(timeline.span.snapshot()).toEqual({ oldest: 1, newest: 2 });
  timeline.show(0);
  expect(timeline.past.snapshot().version).toBe(1);
  expect(rows.todo.total.snapshot()).toBe(4);
});
