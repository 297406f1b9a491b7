import { expect } from 'vitest';
import { boardTest, TODO } from './driver.js';

const test = boardTest({ viewport: { width: 375, height: 700 }, hasTouch: true, isMobile: true });

test('moves a card by touch, and brings its column on screen', async ({ page, board }) => {
  await board.title('login').tap();
  await board.button('Move right').tap();
  await board.button('Move right').tap();
  await board.button('Move up').tap();
  await board.expectColumn('done', ['login', 'undo', 'keys', 'scroll', 'logo']);
  await board.expectFocus('login');
  for (let step = 0; step < 3; step++) await board.button(/^Undo/).tap();
  await board.expectColumn('todo', TODO);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
});

test('filters by touch, with every tag on screen and large enough to hit', async ({ board }) => {
  await board.tag('docs').tap();
  await board.expectColumn('todo', ['upgrade']);
  const { x, width, height } = await board.tag('docs').boundingBox();
  expect(x + width).toBeLessThan(375);
  expect(Math.min(width, height)).toBeGreaterThanOrEqual(44);
});
