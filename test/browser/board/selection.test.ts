import { expect } from 'vitest';
import { TODO, test } from './driver.js';

test.for([
  ['saved', true],
  ['unsaved', false],
])(
  'undoes to the deleted card and redoes to the next, %s',
  async ([, isSaved], { page, board }) => {
    if (!isSaved) {
      await page.addInitScript(() => delete Navigator.prototype.locks);
      await page.reload();
    }
    await board.select('login');
    await board.press('Delete');
    await board.select('dark');
    await board.press('Control+z');
    await board.expectSelected('login');
    await board.expectFocus('login');
    await board.select('logo');
    await board.press('Control+y');
    await board.expectSelected('empty');
    await board.expectFocus('empty');
    await board.expectSaving(isSaved ? 'Saved' : 'Not saved');
  },
);

test('redoes to the card above a deleted last row of a search', async ({ board }) => {
  await board.search.fill('feature');
  await board.expectColumn('todo', ['offline', 'export']);
  await board.select('export');
  await board.press('Delete', 'Control+z');
  await board.expectFocus('export');
  await board.select('undo');
  await board.button(/^Redo/).click();
  await board.expectSelected('offline');
});

test('takes the focus back from a column that was emptied', async ({ board }) => {
  await board.select('search');
  await board.press('Delete', 'Delete', 'Delete', 'Control+z');
  await board.expectFocus('dark');
});

test.for([
  ['move', ['Shift+ArrowRight']],
  ['vote', ['+']],
  ['rename', ['Enter', 'x', 'Enter']],
])('returns to the card of a %s on undo and on redo', async ([, keys], { board }) => {
  await board.select('login');
  await board.press(...keys);
  for (const key of ['Control+z', 'Control+y']) {
    await board.select('logo');
    await board.press(key);
    await board.expectFocus('login');
  }
});

test('selects a new card, and again when it is redone', async ({ board }) => {
  await board.select('dark');
  await board.add('Ship it');
  const [added] = await board.ids('todo');
  await board.expectSelected(added);
  await board.button(/^Undo/).click();
  await board.expectSelected('dark');
  await board.button(/^Redo/).click();
  await board.expectSelected(added);
});

test('scrolls to the card, and leaves the Undo button its focus', async ({ page, board }) => {
  await page.setViewportSize({ width: 1360, height: 560 });
  await board.select('offline');
  await board.press('Delete', 'End');
  await board.expectFocus('export');
  const scroller = board.column('todo').locator('.scroller');
  const scrolled = () => scroller.evaluate(({ scrollTop }) => scrollTop);
  expect(await scrolled()).toBeGreaterThan(50);
  await board.button(/^Undo/).press('Enter');
  await board.expectSelected('offline');
  await expect.poll(scrolled).toBeLessThan(10);
  expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe('Undo');
});

test('keeps the selection out of the log and the slider', async ({ page, board }) => {
  await board.select('offline');
  await board.press('ArrowDown', 'Delete', 'ArrowRight', 'ArrowDown', '+', 'ArrowUp');
  await board.expectText(
    board.log.locator('.about'),
    'v2 · you · 1 change',
    'v1 · you · 2 changes',
  );
  await board.slider.press('ArrowLeft');
  await board.expectText(board.votes('dark'), '6');
  await board.expectCounts('4', '3', '4');
  await board.slider.press('ArrowLeft');
  await board.expectColumn('todo', TODO);

  await board.expectSaving('Saved');
  await page.reload();
  await board.expectText(page.locator('.version'), 'v2');
  await board.expectSelected();
});

test('has the feed answer an edit, whatever is selected afterwards', async ({ board }) => {
  const tick = await board.startFeed();
  await board.select('login');
  await board.press('Shift+ArrowRight', 'ArrowUp', 'ArrowRight');
  await tick();
  await board.expectText(board.votes('login'), '6');
});
