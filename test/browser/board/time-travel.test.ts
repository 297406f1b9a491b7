import { expect } from 'vitest';
import { DOING, LOGIN, TODO, test } from './driver.js';

test('lists the commits, and shows the board at any of them', async ({ board }) => {
  await board.select('login');
  await board.press('Shift+ArrowRight', '+', 'Control+z', 'Delete');
  await board.expectText(
    board.log.locator('.about'),
    'v4 · you · 2 changes',
    'v3 · undo · 1 change',
    'v2 · you · 1 change',
    'v1 · you · 2 changes',
  );
  await board.log.getByRole('button', { name: 'v2' }).click();
  await board.expectText(board.votes('login'), '6');
  await board.expectCounts('4', '4', '4');

  await board.slider.click({ position: { x: 2, y: 14 } });
  await board.expectColumn('todo', TODO);
  await board.search.fill('login');
  await board.expectCounts('1 of 5', '0 of 3', '0 of 4');
  await board.slider.press('End');
  await board.expectCounts('0 of 4', '0 of 3', '0 of 4');
});

test('refuses every write while an old version is on show', async ({ page, board }) => {
  await board.votes('dark').click();
  await board.slider.press('Home');
  await board.title('login').dblclick();
  await board.press('Enter', '+', 'Shift+ArrowRight', 'Delete', 'Control+z', 'ArrowDown');
  await board.expectFocus('empty');
  expect(await page.locator('[draggable="true"], .column :enabled').count()).toBe(0);

  await board.button('Back to live').click();
  await board.expectText(board.log.locator('.count'), '1 commit');
  await board.expectColumn('doing', DOING);
  await board.expectText(board.title('login'), LOGIN);
});

test('goes on showing a version that has left the log', async ({ page, board }) => {
  const tick = await board.startFeed();
  await tick();
  await board.slider.press('Home');
  await tick(999);
  await board.expectText(page.locator('.toast p'), 'Version 0, read-only.');
  await tick(5);
  await page.getByText('It has left the log').waitFor();
  await board.expectText(board.votes('login'), '5');
  await board.expectText(board.log.locator('.count'), '1,000 commits');
  expect(await board.slider.getAttribute('min')).toBe('5');

  await board.slider.press('ArrowRight');
  await board.expectText(page.locator('.toast p'), 'Version 6, read-only.');
});
