import { LOGIN, test } from './driver.js';

test('filters and counts by every word, in titles and tags', async ({ page, board }) => {
  await board.search.click();
  await page.keyboard.type('BUG');
  await board.expectCounts('1 of 5', '1 of 3', '1 of 4');
  await page.keyboard.type(' zones');
  await board.expectCounts('0 of 5', '1 of 3', '0 of 4');
  await board.expectColumn('doing', ['dates']);
  await board.search.fill('.* (');
  await board.expectCounts('0 of 5', '0 of 3', '0 of 4');
  await board.expectText(board.log.locator('.count'), '0 commits');
});

test('moves past the cards that a search shows, not those it hides', async ({ page, board }) => {
  await board.search.fill('feature');
  await board.expectCounts('2 of 5', '1 of 3', '1 of 4');
  await board.select('offline');
  await board.press('Shift+ArrowDown');
  await board.expectColumn('todo', ['export', 'offline']);
  await board.expectFocus('offline');
  await board.hold('undo', board.card('offline'), 0.2);
  await page.mouse.up();
  await board.expectCounts('3 of 6', '1 of 3', '0 of 3');
  await board.search.clear();
  await board.expectColumn('todo', ['login', 'empty', 'upgrade', 'export', 'undo', 'offline']);
});

test('shows a card until its edit ends, though it no longer matches', async ({ page, board }) => {
  await board.search.fill('fix');
  await board.expectCounts('1 of 5', '1 of 3', '1 of 4');
  await board.title('login').dblclick();
  await page.keyboard.type('Sign in');
  await board.press('Enter');
  await board.expectCounts('0 of 5', '1 of 3', '1 of 4');
  await board.press('Control+z');
  await board.expectText(board.title('login'), LOGIN);
});
