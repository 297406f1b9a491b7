/** Chromium's own WebSocket, against a server process. The pages use the globals of page.ts. */
import { expect } from 'vitest';
import { scratchPath } from '../../persist/files.js';
import { cutAll, openBank, ownProxy, startServer } from '../../replicate/sockets/load.js';
import { siteTest } from '../support/site-test.js';

const test = siteTest(new URL('.', import.meta.url));

const start = (page, url) =>
  page.evaluate(async (own) => {
    window.app = createBank();
    window.link = await connect(app.store, webSocket(own), { optimistic: true });
    window.seen = { commits: 0, errors: [] };
    const error = ({ code }) => seen.errors.push(code);
    app.store.commitsSince(app.store.version).subscribe({ next: () => seen.commits++, error });
  }, url);

/** Chromium logs each connection that fails. */
function dropSocketLogs(problems) {
  problems.splice(0, Infinity, ...problems.filter((text) => !text.startsWith('WebSocket')));
}

test('a page that writes through cuts, a black hole and a crash has each write there once', async ({
  page,
  problems,
}) => {
  const path = scratchPath();
  const first = await startServer(path);
  const proxy = await ownProxy(first.url);
  await start(page, proxy.url);
  const write = () =>
    page.evaluate(async () => {
      for (let count = 0; count < 20; count++) {
        app.notes.insert(app.notes.size, app.accounts.increment('b'));
        await new Promise((resolve) => setTimeout(resolve, 2));
      }
    });
  const during = async (disaster) => {
    await Promise.all([write(), page.evaluate(() => undefined).then(disaster)]);
    await page.evaluate(() => link.flush());
  };
  await during(() => cutAll(proxy));
  await during(() => {
    for (const connection of proxy.connections) connection.isSilent = true;
  });
  await during(async () => {
    await first.kill();
    proxy.target = (await startServer(path)).url;
  });
  const { notes, accounts } = await openBank(proxy.target, false);
  expect([accounts.get('b'), notes.toArray()]).toEqual([
    60,
    Array.from({ length: 60 }, (_, n) => n + 1),
  ]);
  expect(await page.evaluate(() => [link.snapshot(), seen])).toEqual([
    { status: 'live', pending: 0 },
    { commits: 120, errors: [] },
  ]);
  dropSocketLogs(problems);
});

test('a large write goes up and comes down in pieces', async ({ page, context, site }) => {
  const { url } = await startServer(scratchPath());
  await start(page, url);
  await page.evaluate(() => [app.notes.push('é😀'.repeat(1_000_000)), link.flush()][1]);
  const other = await context.newPage();
  await other.goto(site.url);
  await start(other, url);
  expect(await other.evaluate(() => app.notes.at(0) === 'é😀'.repeat(1_000_000))).toBe(true);
});

test('connect rejects with CLOSED if no server answers', async ({ page, problems }) => {
  const { url, kill } = await startServer(scratchPath());
  await kill();
  await expect(start(page, url)).rejects.toThrow(/no connection to the server/);
  dropSocketLogs(problems);
});
