import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { socketUrlOf, startBoardServer } from '../../examples/board-server.js';
import { fileOf } from '../../support/programs.js';
import { openContext } from '../support/site-test.js';
import { test as boardTest, DOING, drive, TODO } from './driver.js';

const VIEWPORT = { width: 1360, height: 900 };
/** Chromium logs each attempt to reach a server that is down. */
const FAILED_ATTEMPT = /^WebSocket connection to .* failed|ERR_CONNECTION_REFUSED/;

const test = boardTest.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's needs from its pattern
  server: async ({}, use) => use(await startBoardServer('--file', fileOf(''))),
  /** Opens the board in a context of its own, which shares nothing with the others but the server. */
  openBoard: async ({ browser, server, problems }, use) => {
    await use(async (prepare) => {
      const context = await openContext(browser, server.url, problems, { viewport: VIEWPORT });
      const page = await context.newPage();
      await prepare?.(page);
      await page.goto(server.url);
      if (!prepare) await drive(page).expectSaving('Saved');
      return drive(page);
    });
    for (const context of browser.contexts()) await context.close();
    expect(problems.filter((problem) => !FAILED_ATTEMPT.test(problem))).toEqual([]);
  },
});

test.for([
  ['SIGKILL', 'SIGKILL'],
  ['SIGINT', 0],
])(
  'loses nothing to %s, and undo works afterwards',
  async ([signal, exit], { server, openBoard }) => {
    const [ann, bob] = [await openBoard(), await openBoard()];
    await ann.select('export');
    await ann.press('Delete');
    await bob.expectCounts('4', '3', '4');

    expect(await server.stop(signal)).toBe(exit);
    await ann.expectSaving('Offline');
    expect(await ann.page.locator('.toast.offline').textContent()).toMatch('Reconnecting');
    await ann.select('login');
    await ann.press('Shift+ArrowRight');
    await bob.votes('login').click();
    await bob.add('Written offline');
    await ann.expectSaving('Offline, 1 unsaved');
    await bob.expectSaving('Offline, 2 unsaved');
    const [added] = await bob.ids('todo');

    await server.restart();
    for (const board of [ann, bob]) {
      await board.expectSaving('Saved');
      await board.expectColumn('todo', [added, 'offline', 'empty', 'upgrade']);
      await board.expectColumn('doing', ['search', 'login', 'dates', 'dark']);
      await board.expectText(board.votes('login'), '6');
      expect(await board.page.locator('.toast').count()).toBe(0);
    }

    // The move was made during the outage, and the deletion before it.
    await ann.button(/^Undo: Move/).click();
    await ann.button(/^Undo: Delete/).click();
    await bob.expectColumn('doing', DOING);
    await bob.expectColumn('todo', [added, ...TODO]);
    await bob.expectText(bob.votes('login'), '6');
  },
);

test('restores a selection that only its own browser has', async ({ server, openBoard }) => {
  const [ann, bob] = [await openBoard(), await openBoard()];
  await bob.select('logo');
  await ann.select('login');
  await ann.press('Delete');
  await bob.expectCounts('4', '3', '4');
  await ann.select('dark');
  await ann.press('Control+z');
  await ann.expectFocus('login');
  await bob.expectColumn('todo', TODO);
  await bob.expectSelected('logo');

  await ann.expectSaving('Saved');
  await server.stop('SIGKILL');
  await ann.select('dates');
  await ann.expectSelected('dates');
  await ann.expectSaving('Offline');
});

test('fills in the first cards once, and not for each browser or start', async ({
  server,
  openBoard,
}) => {
  const first = await openBoard();
  await first.select('export');
  await first.press('Delete');
  await first.expectCounts('4', '3', '4');
  await first.expectSaving('Saved');
  await first.page.close();
  await server.stop('SIGKILL');
  await server.restart();

  const second = await openBoard();
  await second.expectColumn('todo', TODO.slice(0, 4));
  await second.expectCounts('4', '3', '4');
});

test('reports the later of two offline edits of one title', async ({ server, openBoard }) => {
  const [ann, bob] = [await openBoard(), await openBoard()];
  await server.stop('SIGKILL');
  for (const [board, key] of [
    [ann, 'a'],
    [bob, 'b'],
  ]) {
    await board.select('login');
    await board.press('Enter', key, 'Enter');
    await board.expectSaving('Offline, 1 unsaved');
  }
  await server.restart();
  for (const board of [ann, bob]) await board.expectSaving('Saved');

  const title = await ann.title('login').textContent();
  const [winner, loser] = title === 'a' ? [ann, bob] : [bob, ann];
  await bob.expectText(bob.title('login'), title);
  expect(await loser.refusal.textContent()).toMatch('changed the same card first');
  expect(await winner.refusal.count()).toBe(0);
});

test('asks before leaving only while writes are pending', async ({ server, openBoard }) => {
  const board = await openBoard();
  const { page } = board;
  const dialogs = [];
  page.on('dialog', (dialog) => dialog.dismiss().then(() => dialogs.push(dialog.type())));
  await server.stop('SIGKILL');
  await board.votes('login').click();
  await board.expectSaving('Offline, 1 unsaved');
  await page.close({ runBeforeUnload: true });
  await expect.poll(() => dialogs).toEqual(['beforeunload']);

  await server.restart();
  await board.expectSaving('Saved');
  await page.reload();
  await board.expectText(board.votes('login'), '6');
  expect(dialogs).toHaveLength(1);
});

test('says so if the first connection fails, and tries again', async ({ server, openBoard }) => {
  // The server goes just after it has sent the page's script and styles.
  const board = await openBoard((page) =>
    page.route('**/*.js', async (route) => {
      const response = await route.fetch();
      await page.waitForFunction(() => document.styleSheets.length > 0);
      await server.stop('SIGKILL');
      await route.fulfill({ response });
    }),
  );
  expect(await board.page.getByRole('alert').textContent()).toMatch('Cannot connect');
  await server.restart();
  await board.expectCounts('5', '3', '4');
  await board.votes('login').click();
  const other = await openBoard();
  await other.expectText(other.votes('login'), '6');
});

test('refuses a socket that another site opens', async ({ browser, server }) => {
  const site = createServer((_, response) => response.end('Another site'));
  onTestFinished(() => void site.close());
  await once(site.listen(0, '127.0.0.1'), 'listening');
  const page = await browser.newPage();
  onTestFinished(() => page.close());

  async function openSocketFrom(url) {
    await page.goto(url);
    return page.evaluate(
      (socketUrl) =>
        new Promise((resolve) => {
          const socket = new WebSocket(socketUrl);
          socket.onopen = socket.onerror = ({ type }) => resolve(type);
        }),
      socketUrlOf(server),
    );
  }
  expect(await openSocketFrom(`http://127.0.0.1:${site.address().port}/`)).toBe('error');
  expect(await openSocketFrom(server.url)).toBe('open');
});
