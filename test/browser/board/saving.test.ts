import { expect } from 'vitest';
import { limitQuota } from '../support/quota.js';
import { DOING, drive, TODO, test } from './driver.js';

const problemOn = (page) => page.locator('.toast.unsaved').textContent();

test('survives a reload, with its version and no undo step', async ({ page, board }) => {
  await board.select('login');
  await board.press('+', 'Shift+ArrowRight', 'Enter', 'x', 'Enter');
  const doing = await board.ids('doing');
  await board.expectSaving('Saved');
  await page.reload();
  await board.expectColumn('doing', doing);
  await board.expectText(page.locator('.version'), 'v3');
  await board.press('Control+z');
  await board.expectCounts('4', '4', '4');
  await board.expectText(board.title('login'), 'x');
  await board.expectText(board.votes('login'), '6');
});

test('tells a second tab that it is not saved', async ({ context, site, page, board }) => {
  const secondPage = await context.newPage();
  await secondPage.goto(site.url);
  const second = drive(secondPage);
  await second.expectSaving('Saved');
  await board.votes('login').click();
  await board.expectSaving('Saved');

  await second.votes('dark').click();
  expect(await problemOn(secondPage)).toMatch('Another tab has changed the board');
  await second.expectText(second.votes('dark'), '7');
  await secondPage.reload();
  await second.expectText(second.votes('login'), '6');
  await second.expectText(second.votes('dark'), '6');
  expect(await page.locator('.toast').count()).toBe(0);
});

test('works unsaved when the stored board is damaged, and leaves it so', async ({
  page,
  board,
}) => {
  await page.evaluate(`new Promise((resolve) => {
    indexedDB.open('tidelog-board').onsuccess = ({ target }) => {
      const transaction = target.result.transaction('tidelog', 'readwrite');
      transaction.objectStore('tidelog').put('damage', 2);
      transaction.oncomplete = () => resolve();
    };
  })`);
  for (let visit = 0; visit < 2; visit++) {
    await page.reload();
    expect(await problemOn(page)).toMatch('could not be opened');
    await board.votes('login').click();
    await board.expectText(board.votes('login'), '6');
    await board.expectSaving('Not saved');
  }
});

test('says so while there is no room, and saves once there is', async ({ context, site }) => {
  const page = await context.newPage();
  await page.goto(`${site.url}icon.svg`);
  const lift = await limitQuota(page, 200_000);
  await page.goto(site.url);
  const board = drive(page);
  await board.button('Load 100,000 cards').click();
  expect(await problemOn(page)).toMatch('may be out of space');
  await lift();
  await board.button('Remove the samples').waitFor({ timeout: 120_000 });
  await board.expectSaving('Saved');
  expect(await page.locator('.toast').count()).toBe(0);
  await page.reload();
  await board.expectCounts('33,339', '33,336', '33,337');
});

test('reopens 100,000 cards, and goes on saving', async ({ page, board }) => {
  await board.button('Load 100,000 cards').click();
  await board.button('Remove the samples').waitFor({ timeout: 120_000 });
  await board.expectSaving('Saved');
  await page.reload();
  await board.expectCounts('33,339', '33,336', '33,337');
  await board.votes('login').click();
  await board.button('Remove the samples').click();
  await board.button('Load 100,000 cards').waitFor({ timeout: 120_000 });
  await board.expectSaving('Saved');
  await page.reload();
  await board.expectColumn('todo', TODO);
  await board.expectColumn('doing', DOING);
  await board.expectText(board.votes('login'), '6');
});
