import { expect } from 'vitest';
import { LOGIN, TODO, test } from './driver.js';

test.for([
  ['Control+z', 'Control+Shift+Z'],
  ['Meta+z', 'Meta+Shift+Z'],
  ['Control+z', 'Control+y'],
])('undoes with %s and redoes with %s', async ([undo, redo], { board }) => {
  await board.votes('login').click();
  await board.press(undo);
  await board.expectText(board.votes('login'), '5');
  await board.press(redo);
  await board.expectText(board.votes('login'), '6');
});

test('leaves a text field its own undo', async ({ page, board }) => {
  await board.votes('login').click();
  const field = page.getByLabel('New card in Done');
  await field.click();
  await board.press('x', 'ControlOrMeta+z');
  expect(await field.inputValue()).toBe('');
  await board.expectText(board.votes('login'), '6');
});

test('shows the server’s edits while the switch is on, and never undoes them', async ({
  page,
  board,
}) => {
  const tick = await board.startFeed();
  // A flash lasts as long as its animation, which the page's clock does not govern.
  await page.addStyleTag({ content: '.flash { animation-play-state: paused !important }' });
  await tick();
  await board.expectText(page.locator('.card .flash'), 'server');
  await tick(2);
  await page.getByRole('switch').click();
  await tick(3);
  await board.press('Control+z');
  await board.expectStatus('Nothing to undo');
  await board.expectText(board.log.locator('.entry b'), 'server', 'server', 'server');
});

test('undoes a move and a rename, and keeps the server’s votes', async ({ page, board }) => {
  const tick = await board.startFeed();
  await board.select('login');
  await board.press('Shift+ArrowRight');
  await tick();
  await board.press('Enter', 'x', 'Enter');
  await tick();
  await board.press('Control+z', 'Control+z');
  await board.expectColumn('todo', TODO);
  await board.expectText(board.title('login'), LOGIN);
  await board.expectText(board.votes('login'), '7');
  await page.getByText('12 cards, 74 votes').waitFor();
});

test('says so when the server’s vote is in the way of an undo', async ({ page, board }) => {
  const tick = await board.startFeed();
  await board.votes('login').click();
  await tick();
  await board.button(/^Undo/).click();
  expect(await page.getByRole('alert').textContent()).toContain(
    `Could not undo: Vote for “${LOGIN}”Someone else has changed that card`,
  );
  await board.expectText(board.votes('login'), '7');
  await board.button('Dismiss').click();
  await board.expectText(page.getByRole('alert'), '');
});
