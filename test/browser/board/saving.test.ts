import { expect } from 'vitest';
import { limitQuota } from '../support/quota.js';
import { DOING, drive, TODO, test } from './driver.js';
import releasedRecords from './released-records.json';
import { clearStorage, fillStorage, whileStorageIsBusy } from './storage.js';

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

test('keeps pending writes across a reload, once each', async ({ context, site, page, board }) => {
  await whileStorageIsBusy(context, site, async () => {
    await board.select('login');
    await board.press('+', 'Shift+ArrowRight', '+');
    await board.expectSaving('Saving 3 changes…');
    await page.reload();
  });
  await board.expectCounts('4', '4', '4');
  await board.expectText(board.votes('login'), '7');
});

// The records are those that the board of commit b98b55d wrote with `persist`, over seven edits.
test('opens what the released board saved, and goes on from it', async ({ context, site }) => {
  await fillStorage(context, site, releasedRecords);
  const page = await context.newPage();
  await page.goto(site.url);
  const board = drive(page);
  await board.expectColumn('todo', ['offline', 'empty', 'upgrade']);
  await board.expectColumn('doing', ['search', 'login', 'dates', 'dark']);
  await board.expectText(board.title((await board.ids('done'))[0]), 'Ship the first release');
  await board.expectText(board.title('dark'), 'Pick colours for “night” mode');
  await board.expectText(board.votes('dark'), '6');
  await board.expectText(page.locator('.version'), 'v7');

  await board.votes('login').click();
  await board.expectSaving('Saved');
  await page.reload();
  await board.expectText(board.votes('login'), '7');
  await board.expectCounts('3', '4', '5');
});

test('says to reload, and takes no edits, once the stored board is gone', async ({
  page,
  board,
}) => {
  await board.votes('login').click();
  await board.expectSaving('Saved');
  await clearStorage(page);
  await board.votes('login').click();
  await board.button('Reload').waitFor();
  expect(await problemOn(page)).toMatch('Reload to go on editing');
  expect(await board.refusal.textContent()).toMatch('Could not save: Vote for');
  await board.select('login');
  await board.press('+', 'Delete', 'Shift+ArrowRight', 'Enter', 'Control+z', 'ArrowDown');
  await board.expectSelected('empty');
  await board.expectColumn('todo', TODO);
  await board.expectText(board.votes('login'), '6');
  expect(await page.locator('.column :enabled').count()).toBe(0);

  await board.button('Reload').click();
  await board.expectSaving('Saved');
  await board.votes('dark').click();
  await board.expectText(board.votes('dark'), '7');
});

test('works unsaved without Web Locks', async ({ page, board }) => {
  await page.addInitScript(() => delete Navigator.prototype.locks);
  await page.reload();
  expect(await problemOn(page)).toMatch('HTTPS or localhost');
  await board.votes('login').click();
  await board.expectText(board.votes('login'), '6');
  await board.expectSaving('Not saved');
  expect(await page.getByRole('link').count()).toBe(0);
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
  for (let load = 0; load < 2; load++) {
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
  // The last batches may still be pending, and must survive too.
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
