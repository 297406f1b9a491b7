import { expect } from 'vitest';
import { LOGIN, TODO, test } from './driver.js';

/** The text that a field is described by, if the field is marked invalid. */
const errorOf = (field) =>
  field.evaluate((input) =>
    input.ariaInvalid === 'true'
      ? input.parentElement.querySelector(`[id="${input.getAttribute('aria-describedby')}"]`)
          .textContent
      : undefined,
  );

test('adds a card at the top, as one step', async ({ board }) => {
  await board.add('Ship it');
  await board.expectText(board.title((await board.ids('todo'))[0]), 'Ship it');
  await board.expectCounts('6', '3', '4');
  await board.button('Undo: Add “Ship it”').click();
  await board.expectColumn('todo', TODO);
});

test('gives a card an id that the last page load did not', async ({ page, board }) => {
  await board.add('First');
  const [first] = await board.ids('todo');
  await page.reload();
  await board.add('First');
  expect([first, ...TODO]).not.toContain((await board.ids('todo'))[0]);
});

test('stores each keystroke of a title, and undoes them as one step', async ({ page, board }) => {
  await board.title('login').dblclick();
  await page.keyboard.type('Sign in');
  await board.expectText(board.log.locator('.count'), '7 commits');
  await board.press('Enter');
  await board.expectText(board.title('login'), 'Sign in');
  await board.expectFocus('login');
  await board.press('Enter', 'End', '!', 'Enter', 'Control+z');
  await board.expectText(board.title('login'), 'Sign in');
  await board.press('Control+z');
  await board.expectStatus(`Undone: Rename “${LOGIN}”`);
  await board.expectText(board.title('login'), LOGIN);
});

test('keeps the caret in an input whose value is in a collection', async ({ page, board }) => {
  const tick = await board.startFeed();
  await board.title('login').dblclick();
  await board.press('Home', ...Array(4).fill('ArrowRight'));
  for (const letter of 'all ') {
    await page.keyboard.type(letter);
    await tick();
  }
  await board.log.getByText('Type “Fix all the login redirect loop”').waitFor();
  const field = await board.editor.evaluate((input) => [input.value, input.selectionStart]);
  expect(field).toEqual(['Fix all the login redirect loop', 8]);
  await board.press('Enter');
  await board.expectText(board.votes('login'), '9');
});

test('leaves no step for an edit that is cancelled or changes nothing', async ({ board }) => {
  await board.select('login');
  await board.press('+', 'Enter', 'x', 'Escape');
  await board.expectText(board.title('login'), LOGIN);
  await board.press('Enter', 'Escape', 'Enter', 'End', 'x', 'Backspace', 'Enter');
  await board.expectText(board.votes('login'), '6');
  await board.press('Control+z');
  await board.expectStatus(`Undone: Vote for “${LOGIN}”`);
});

test.for([
  ['is cancelled', ['x', 'y', 'Escape']],
  ['is typed back', ['End', 'x', 'Backspace', 'Enter']],
  ['is left with a title that the schema refuses', ['x', 'Backspace', 'Tab']],
])('leaves undo and redo as they were after a rename that %s', async ([, keys], { board }) => {
  await board.votes('dark').click();
  await board.votes('logo').click();
  await board.press('Control+z');
  await board.title('login').dblclick();
  await board.press(...keys);
  await board.expectText(board.title('login'), LOGIN);
  await board.expectSteps(
    'Undo: Vote for “Pick colours for dark mode”',
    'Redo: Vote for “Redraw the logo”',
  );
  await board.button(/^Redo/).click();
  await board.expectText(board.votes('logo'), '3');
  await board.expectSteps('Undo: Vote for “Redraw the logo”', 'Redo');
});

test('keeps an edit when the user clicks elsewhere, apart from that click', async ({ board }) => {
  await board.title('login').dblclick();
  await board.press('x');
  await board.votes('dark').click();
  await board.press('Control+z');
  await board.expectText(board.votes('dark'), '6');
  await board.expectText(board.title('login'), 'x');
});

test('deletes a card, focuses the next, and restores it in place', async ({ board }) => {
  await board.select('login');
  await board.press('Delete');
  await board.expectFocus('empty');
  await board.button(/^Delete$/).click();
  await board.expectColumn('todo', ['offline', 'upgrade', 'export']);
  await board.press('Control+z', 'Control+z');
  await board.expectColumn('todo', TODO);
});

test('shows the schema’s error beside a new title', async ({ page, board }) => {
  const field = page.getByLabel('New card in To do');
  await board.add('  ');
  expect(await errorOf(field)).toBe('A card needs a title.');
  await field.fill('x'.repeat(81));
  expect(await errorOf(field)).toBeUndefined();
  await board.press('Enter');
  expect(await errorOf(field)).toBe('Keep it to 80 characters.');
  await board.expectColumn('todo', TODO);
});

test('shows the schema’s error beside an edit, and does not save it', async ({ board }) => {
  await board.title('login').dblclick();
  await board.press('x', 'Backspace', 'Enter');
  expect(await errorOf(board.editor)).toBe('A card needs a title.');
  await board.search.click();
  await board.expectText(board.title('login'), LOGIN);
});

test('shows markup in a title as text', async ({ page, board }) => {
  const title = '<img src=x onerror="console.error(1)">';
  await board.add(title);
  await board.expectText(board.title((await board.ids('todo'))[0]), title);
  await board.expectText(board.log.locator('.label'), `Add “${title}”`);
  expect(await page.locator('img').count()).toBe(0);
});
