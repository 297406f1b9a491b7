import { expect } from 'vitest';
import { DOING, LOGIN, TODO, test } from './driver.js';

test('drags a card to a place in another column, as one step', async ({ page, board }) => {
  await board.hold('login', board.card('dates'), 0.8);
  await page.mouse.up();
  await board.expectColumn('doing', ['search', 'dates', 'login', 'dark']);
  await board.expectFocus('login');
  await board.press('Control+z');
  await board.expectStatus(`Undone: Move “${LOGIN}” to Doing`);
  await board.expectColumn('todo', TODO);
  await board.expectColumn('doing', DOING);
  await board.expectFocus('login');
});

test.for([
  ['down', 'upgrade', 0.2, ['offline', 'empty', 'login', 'upgrade', 'export']],
  ['up', 'offline', 0.2, ['login', 'offline', 'empty', 'upgrade', 'export']],
  ['to the end', 'export', 1.5, ['offline', 'empty', 'upgrade', 'export', 'login']],
])('drags a card %s in its column', async ([, over, fraction, order], { page, board }) => {
  await board.hold('login', board.card(over), fraction);
  await page.mouse.up();
  await board.expectColumn('todo', order);
});

test('makes no step of a drop where the card was, or outside', async ({ page, board }) => {
  await board.hold('login', board.card('empty'), 0.2);
  await page.mouse.up();
  await page.locator('.drop-line').waitFor({ state: 'detached' });
  await board.hold('login', board.card('dark'), 0.2);
  await page.mouse.move(700, 20, { steps: 4 });
  await page.mouse.up();
  await page.locator('[data-dragged="true"]').waitFor({ state: 'detached' });
  await board.press('Control+z');
  await board.expectStatus('Nothing to undo');
});

test('reaches and walks the cards with the keyboard alone', async ({ page, board }) => {
  await page.getByLabel('New card in To do').focus();
  await board.press('Tab', 'Tab');
  await board.expectFocus('offline');
  await board.press('End', 'ArrowRight');
  await board.expectFocus('dark');
  await board.press('ArrowUp', 'ArrowLeft', 'ArrowLeft');
  await board.expectFocus('login');
  expect(await board.card('login').evaluate((card) => getComputedStyle(card).outlineStyle)).toBe(
    'solid',
  );
});

test('moves a card with the keyboard, and the focus follows', async ({ board }) => {
  await board.select('login');
  await board.press('Shift+ArrowDown');
  await board.expectColumn('todo', ['offline', 'empty', 'login', 'upgrade', 'export']);
  await board.expectStatus(`Move “${LOGIN}” down: now 3 of 5`);
  await board.press('Shift+End', 'Shift+ArrowRight');
  await board.expectColumn('doing', [...DOING, 'login']);
  await board.press('Shift+ArrowUp');
  await board.expectColumn('doing', ['search', 'dates', 'login', 'dark']);
  await board.press('Shift+Home', 'Shift+ArrowUp', 'Shift+ArrowLeft', 'Shift+ArrowLeft');
  await board.expectColumn('todo', ['login', 'offline', 'empty', 'upgrade', 'export']);
  await board.expectFocus('login');
  await board.expectText(board.log.locator('.count'), '6 commits');
});

test('walks past an emptied column, and drops into it', async ({ page, board }) => {
  await board.select('search');
  await board.press('Delete', 'Delete', 'Delete', 'Control+z');
  await board.expectColumn('doing', ['dark']);
  await board.press('Control+y');
  await board.select('offline');
  await board.press('ArrowRight');
  await board.expectFocus('undo');
  await board.hold('undo', board.column('doing'), 0.5);
  await page.mouse.up();
  await board.expectColumn('doing', ['undo']);
});
