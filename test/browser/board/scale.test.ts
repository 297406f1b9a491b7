import { expect } from 'vitest';
import { TODO, test } from './driver.js';

const COUNTS = ['33,339', '33,336', '33,337'];

async function load(board) {
  await board.button('Load 100,000 cards').click();
  await board.button('Remove the samples').waitFor({ timeout: 120_000 });
  await board.expectCounts(...COUNTS);
}

const scrollerOf = (board, column) => board.column(column).locator('.scroller');

test('searches 100,000 cards, renders a screenful, and removes them', async ({ page, board }) => {
  await load(board);
  expect(await page.locator('[data-card]').count()).toBeLessThan(40);
  await board.search.click();
  await page.keyboard.type('#9999');
  await board.expectCounts('3 of 33,339', '3 of 33,336', '5 of 33,337');
  await board.search.clear();
  await board.tag('bug').click();
  const numbersIn = async (locator) =>
    (await locator.allTextContents()).map((text) => Number(/\d+/.exec(text.replace(/,/g, ''))));
  const [bugs] = await numbersIn(board.tag('bug'));
  expect(bugs).toBeGreaterThan(20_000);
  await expect
    .poll(async () => (await numbersIn(page.locator('.column .count'))).reduce((a, b) => a + b))
    .toBe(bugs);
  await board.tag('bug').click();
  await board.button('Remove the samples').click();
  await board.button('Load 100,000 cards').waitFor({ timeout: 120_000 });
  await board.expectColumn('todo', TODO);
  await board.expectTags('feature 4', 'bug 3', 'design 3', 'docs 2');
});

test('keeps the focus on a card that moves or scrolls far away', async ({ page, board }) => {
  await load(board);
  await board.select('login');
  await board.press('Shift+End');
  await board.expectFocus('login');
  await board.press('Shift+ArrowRight', 'Shift+ArrowUp');
  await board.expectFocus('login');
  await board.expectStatus('Move “Fix the login redirect loop” up: now 33,336 of 33,337');
  await board.press('Control+z', 'Control+z', 'Control+z');
  await board.expectFocus('login');

  await board.press('Enter', 'x');
  await scrollerOf(board, 'todo').hover();
  await page.mouse.wheel(0, 50_000);
  await board.card('offline').waitFor({ state: 'detached' });
  await board.press('y', 'Enter');
  await board.expectText(board.title('login'), 'xy');
  await board.expectFocus('login');
});

test('scrolls a column while a card is held at its edge', async ({ page, board }) => {
  await load(board);
  await board.hold('login', scrollerOf(board, 'todo'), 0.98);
  await board.card('export').waitFor({ state: 'detached' });
  await page.mouse.up();
  await expect
    .poll(async () => Number(await board.card('login').locator('..').getAttribute('aria-posinset')))
    .toBeGreaterThan(10);
  await board.expectCounts(...COUNTS);
});
