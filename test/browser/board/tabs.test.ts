import { expect } from 'vitest';
import { test as boardTest, DOING, drive, LOGIN, TODO } from './driver.js';
import { whileStorageIsBusy } from './storage.js';

/** `board` is the first tab, and so the elected writer. `second` is opened by the link in it. */
const test = boardTest.extend({
  second: async ({ context, board }, use) => {
    const opened = context.waitForEvent('page');
    await board.page.getByRole('link', { name: 'Open a second tab' }).click();
    const second = drive(await opened);
    await second.expectCounts('5', '3', '4');
    await use(second);
  },
  /** Runs `work` so that neither tab hears of the other's writes, and then waits for both to settle. */
  atOnce: ({ context, site, board, second }, use) =>
    use(async (work) => {
      await whileStorageIsBusy(context, site, work);
      for (const tab of [board, second]) await tab.expectSaving('Saved');
    }),
});

/** A page learns its own client id from a lock that only it holds. */
const isWriter = (tab) =>
  tab.page.evaluate(() =>
    navigator.locks.request('probe', async () => {
      const { held } = await navigator.locks.query();
      const holderOf = (lock) => held.find(({ name }) => name === lock)?.clientId;
      return holderOf('tidelog:tidelog-board') === holderOf('probe');
    }),
  );

async function rename(tab, id, title) {
  await tab.title(id).dblclick();
  await tab.page.keyboard.insertText(title);
}

test('shows a card from each tab in both, and after a reload', async ({
  board,
  second,
  atOnce,
}) => {
  await atOnce(async () => {
    await board.add('From the first');
    await second.add('From the second');
  });
  await board.expectCounts('7', '3', '4');
  const ids = await board.ids('todo');
  const titles = await Promise.all(ids.slice(0, 2).map((id) => board.title(id).textContent()));
  expect(titles.sort()).toEqual(['From the first', 'From the second']);
  await second.expectColumn('todo', ids);
  await Promise.all([board.page.reload(), second.page.reload()]);
  for (const tab of [board, second]) await tab.expectColumn('todo', ids);
});

test('undoes only the tab’s own step, and logs who made each', async ({ board, second }) => {
  await second.select('login');
  await second.press('Shift+ArrowRight');
  await board.expectCounts('4', '4', '4');
  await second.expectSaving('Saved');
  await board.votes('login').click();
  await second.expectText(second.votes('login'), '6');

  await second.press('Control+z', 'Control+z');
  await second.expectStatus('Nothing to undo');
  for (const tab of [board, second]) {
    await tab.expectColumn('todo', TODO);
    await tab.expectText(tab.votes('login'), '6');
  }
  await board.expectText(board.log.locator('.entry b'), 'undo', 'you', 'another tab');
  await second.expectText(second.log.locator('.entry b'), 'undo', 'another tab', 'you');
  await board.button(`Undo: Vote for “${LOGIN}”`).click();
  await second.expectText(second.votes('login'), '5');
});

test('gives each tab its own selection, which is no work to save', async ({
  board,
  second,
  atOnce,
}) => {
  await atOnce(async () => {
    await board.select('logo');
    await second.select('offline');
    await second.press('ArrowDown');
    await second.expectFocus('login');
    for (const tab of [board, second]) await tab.expectSaving('Saved');
  });
  await second.press('Delete');
  await board.expectCounts('4', '3', '4');
  await second.select('dark');
  await second.press('Control+z');
  await second.expectFocus('login');
  await board.expectColumn('todo', TODO);
  await board.expectSelected('logo');
  await board.expectText(board.log.locator('.entry b'), 'undo', 'another tab');
});

test('undoes to a card that another tab has moved since', async ({ board, second }) => {
  await second.votes('login').click();
  await second.select('logo');
  await board.select('login');
  await board.press('Shift+ArrowRight');
  await second.expectCounts('4', '4', '4');
  await second.press('Control+z');
  await second.expectSelected('login');
  await second.expectFocus('login');
});

test('counts pending votes, and adds up those of both tabs', async ({ board, second, atOnce }) => {
  await atOnce(async () => {
    await board.votes('login').click();
    await second.votes('login').click({ clickCount: 3 });
    await board.expectSaving('Saving 1 change…');
    await second.expectSaving('Saving 3 changes…');
    await board.expectText(board.votes('login'), '6');
    await second.expectText(second.votes('login'), '8');
  });
  for (const tab of [board, second]) {
    await tab.expectText(tab.votes('login'), '9');
    expect(await tab.page.locator('.toast').count()).toBe(0);
  }
});

test.for([
  ['the elected writer', true],
  ['the other tab', false],
])('keeps the caret in %s under a stream of writes', async ([, inWriter], { board, second }) => {
  const [typist, voter] = inWriter ? [board, second] : [second, board];
  expect(await isWriter(typist)).toBe(inWriter);
  await typist.title('login').dblclick();
  await typist.press('Home', ...Array(4).fill('ArrowRight'));
  const timer = await voter.votes('login').evaluate((vote) => setInterval(() => vote.click(), 40));

  const totals = () => typist.page.locator('.totals').textContent();
  let typed = 'Fix ';
  for (const word of ['once ', 'and ', 'for ', 'all ']) {
    await typist.page.keyboard.type(word);
    typed += word;
    // The field is checked after more votes, and a card above this one, have arrived.
    const before = await totals();
    await expect.poll(totals).not.toBe(before);
    await voter.add(`Above ${word}`);
    await typist.column('todo').getByText(`Above ${word}`).waitFor();
    const field = await typist.editor.evaluate((input) => [
      input.value,
      input.selectionStart,
      input.selectionEnd,
      input === document.activeElement,
    ]);
    expect(field).toEqual([typed + LOGIN.slice(4), typed.length, typed.length, true]);
  }
  await voter.page.evaluate((id) => clearInterval(id), timer);
  await typist.press('Enter');
  for (const tab of [typist, voter]) {
    await tab.expectText(tab.title('login'), 'Fix once and for all the login redirect loop');
    await tab.expectSaving('Saved');
    expect(await tab.page.locator('.toast').count()).toBe(0);
  }
});

test('shows a conflicting edit as refused, and cancels no other step for it', async ({
  board,
  second,
  atOnce,
}) => {
  await second.votes('dark').click();
  await board.expectText(board.votes('dark'), '7');
  await atOnce(async () => {
    await rename(board, 'login', 'Ours');
    await board.press('Enter');
    await rename(second, 'login', 'Their');
    await second.press('s');
  });
  await second.expectText(
    second.refusal,
    'Could not save: Type “Theirs”' +
      'Another tab changed the same card first, and its change stays. 1 earlier change failed too.',
  );
  expect(await second.editor.inputValue()).toBe('Ours');
  await second.press('Escape');
  await second.expectText(second.title('login'), 'Ours');
  await second.expectText(second.votes('dark'), '7');
  await board.expectText(board.refusal);
  await second.button('Dismiss').click();
  await second.expectText(second.refusal);
});

test('cancels a whole rename in both tabs, although its card was reordered', async ({
  board,
  second,
}) => {
  await rename(second, 'login', 'Sign');
  await board.expectText(board.title('login'), 'Sign');
  await board.select('login');
  await board.press('+', 'Shift+End');
  await second.expectColumn('todo', ['offline', 'empty', 'upgrade', 'export', 'login']);
  await second.page.keyboard.type(' in');
  await board.expectText(board.title('login'), 'Sign in');
  await second.press('Escape');
  for (const tab of [board, second]) {
    await tab.expectText(tab.title('login'), LOGIN);
    await tab.expectText(tab.votes('login'), '6');
  }
  await second.expectSteps('Undo', 'Redo');
});

test('says so when another tab’s title is in the way of a cancel', async ({ board, second }) => {
  await rename(second, 'login', 'Mine');
  await board.expectText(board.title('login'), 'Mine');
  await rename(board, 'login', 'Theirs');
  await expect.poll(() => second.editor.inputValue()).toBe('Theirs');
  await second.press('Escape');
  await second.expectText(
    second.page.getByRole('alert'),
    `Could not cancel: Rename “${LOGIN}”` +
      'Someone else has changed that title since you began. It stays as it is now.',
  );
  await second.expectText(second.title('login'), 'Theirs');
  await second.expectFocus('login');
});

test('keeps the first title when it is typed over another tab’s', async ({ board, second }) => {
  await second.title('login').dblclick();
  await rename(board, 'login', 'Theirs');
  await board.press('Enter');
  await expect.poll(() => second.editor.inputValue()).toBe('Theirs');
  await second.editor.fill(LOGIN);
  await second.press('Enter');
  for (const tab of [second, board]) await tab.expectText(tab.title('login'), LOGIN);
  await second.expectSteps(`Undo: Rename “${LOGIN}”`, 'Redo');
});

test('refuses a vote for a card that another tab has deleted', async ({
  board,
  second,
  atOnce,
}) => {
  await atOnce(async () => {
    await board.select('login');
    await board.press('Delete');
    await second.votes('login').click();
  });
  await second.expectText(
    second.refusal,
    `Could not save: Vote for “${LOGIN}”The card is no longer on the board.`,
  );
  await second.expectCounts('4', '3', '4');
});

test('leaves a card that both tabs move in one column', async ({ board, second, atOnce }) => {
  await atOnce(async () => {
    await board.select('dates');
    await board.press('Shift+ArrowLeft');
    await second.select('dates');
    await second.press('Shift+ArrowRight');
    await second.expectCounts('5', '2', '5');
  });
  for (const tab of [board, second]) {
    await tab.expectCounts('6', '2', '4');
    await tab.expectColumn('todo', TODO.toSpliced(1, 0, 'dates'));
  }
  expect(await second.refusal.textContent()).toMatch(/^Could not save: Move “.+” to Done/);

  // Time travel shows what this tab showed, the move that was taken back included.
  await second.slider.press('Home');
  await second.expectColumn('doing', DOING);
  await second.slider.press('ArrowRight');
  await second.expectCounts('5', '2', '5');
});

test('ends an edit when another tab moves the card away', async ({ board, second }) => {
  await second.title('login').dblclick();
  await board.select('login');
  await board.press('Shift+ArrowRight');
  await second.expectStatus('The card that you were editing has been moved or deleted');
  await second.expectText(second.title('login'), LOGIN);
});

test('finishes the pending writes of a writer whose tab closes', async ({
  context,
  site,
  board,
  second,
}) => {
  expect(await isWriter(board)).toBe(true);
  await whileStorageIsBusy(context, site, async () => {
    await board.select('login');
    await board.press('+', 'Shift+ArrowRight');
    await board.expectSaving('Saving 2 changes…');
    await board.page.close({ runBeforeUnload: true });
    await expect.poll(() => board.page.isClosed()).toBe(true);
  });
  await second.expectCounts('4', '4', '4');
  await second.votes('login').click();
  await second.expectSaving('Saved');
  await second.page.reload();
  await second.expectText(second.votes('login'), '7');
});

test('brings 100,000 cards from the other tab to the writer', async ({ board, second }) => {
  await second.button('Load 100,000 cards').click();
  await second.button('Remove the samples').waitFor({ timeout: 120_000 });
  await second.page.getByText('Saved', { exact: true }).waitFor({ timeout: 120_000 });
  await board.expectCounts('33,339', '33,336', '33,337');
});
