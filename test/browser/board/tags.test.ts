import { expect } from 'vitest';
import { test } from './driver.js';

test('counts follow additions, deletions and undo, down to none', async ({ board }) => {
  await board.expectTags('feature 4', 'bug 3', 'design 3', 'docs 2');
  await board.add('One more');
  for (const id of ['upgrade', 'keys']) {
    await board.select(id);
    await board.press('Delete');
  }
  await board.expectTags('feature 5', 'bug 3', 'design 3', 'docs 0');
  await board.press('Control+z');
  await board.expectTags('feature 5', 'bug 3', 'design 3', 'docs 1');
});

test('shows the cards that have a pressed tag and match the search', async ({ page, board }) => {
  await board.tag('bug').click();
  await board.expectColumn('todo', ['login']);
  await board.press('Tab', 'Space');
  await board.expectText(page.getByRole('button', { pressed: true }), 'bug 3', 'design 3');
  await board.expectCounts('2 of 5', '2 of 3', '2 of 4');
  await board.search.fill('the');
  await board.expectCounts('2 of 5', '0 of 3', '2 of 4');
  await board.tag('bug').click();
  await board.expectColumn('todo', ['empty']);
  await board.tag('design').click();
  await board.search.clear();
  await board.expectCounts('5', '3', '4');
  await board.expectText(board.log.locator('.count'), '0 commits');
});

test('says when the filter hides a new card', async ({ page, board }) => {
  await board.tag('bug').click();
  await board.expectColumn('todo', ['login']);
  await board.add('Hidden');
  await expect.poll(() => page.getByRole('status').textContent()).toMatch(/tag filter hides it$/);
});

test('counts and filters an old version', async ({ board }) => {
  await board.select('login');
  await board.press('Delete');
  await board.tag('bug').click();
  await board.expectCounts('0 of 4', '1 of 3', '1 of 4');
  await board.slider.press('Home');
  await board.expectTags('feature 4', 'bug 3', 'design 3', 'docs 2');
  await board.expectColumn('todo', ['login']);
});
