/** Commits that are unsaved when a page goes. The functions that run in it use the globals of site/main.ts. */
import { expect } from 'vitest';
import { UNLOAD_LIMIT } from '../../../src/sync/page-notes.js';
import { range } from '../../support/helpers.js';
import { siteTest } from '../support/site-test.js';

const test = siteTest(new URL('./site', import.meta.url));

/** Opens the store as `run`, and returns its items. */
const start = (page) =>
  page.evaluate(async () => {
    window.run = await launch();
    return run.list.toArray();
  });

const noteCount = (page) => page.evaluate(() => localStorage.length);

/** From now on the page's writes to IndexedDB never start, so only a note can keep its commits. */
const stopSaving = (page) =>
  page.evaluate(() => {
    IDBDatabase.prototype.transaction = () => ({
      store: { get: () => new Promise(() => undefined) },
      abort: () => undefined,
    });
  });

/** Each makes two edits, with a save of the first perhaps under way, and leaves in the second's task. */
const edit = async ([n, leave]) => {
  run.list.push(2 * n);
  if (n % 2) await new Promise((resolve) => setTimeout(resolve, n % 5));
  run.list.push(2 * n + 1);
  if (leave === 'reload') location.reload();
  else if (leave === 'close') window.close();
  else if (leave === 'navigate') location.href = `?${n}`;
};

test.for(['reload', 'navigate'])(
  'none of 50 edits before a %s is lost or doubled',
  async (leave, { page }) => {
    for (const n of range(50)) {
      expect(await start(page)).toEqual(range(2 * n));
      await Promise.all([
        page.waitForEvent('load'),
        page.evaluate(edit, [n, leave]).catch(() => undefined),
      ]);
    }
    expect([await start(page), await noteCount(page)]).toEqual([range(100), 0]);
  },
);

test.for(['itself', 'its user'])(
  'none of 50 edits is lost or doubled when a tab is closed by %s',
  async (by, { context, page, site }) => {
    for (const n of range(51)) {
      const [tab] = await Promise.all([
        context.waitForEvent('page'),
        page.evaluate((url) => void window.open(url, '_blank', 'noopener'), site.url),
      ]);
      await tab.waitForFunction(() => window.launch);
      expect(await start(tab)).toEqual(range(2 * n));
      const closed = tab.waitForEvent('close');
      // Closing from outside takes longer than a save.
      if (by === 'its user' && n % 3 === 0) await stopSaving(tab);
      await tab.evaluate(edit, [n, by === 'itself' ? 'close' : 'stay']).catch(() => undefined);
      await Promise.all([closed, by === 'itself' || tab.close()]);
    }
  },
);

test('a hidden page keeps a note only until its commits are saved', async ({ page }) => {
  await start(page);
  const counts = await page.evaluate(async () => {
    Object.defineProperty(document, 'hidden', { value: true });
    run.list.push('hidden');
    document.dispatchEvent(new Event('visibilitychange'));
    const whileUnsaved = localStorage.length;
    await run.saved.flush();
    run.list.push('later');
    await Promise.resolve();
    return [whileUnsaved, localStorage.length];
  });
  expect(counts).toEqual([1, 0]);
});

test("a write in the page's own pagehide handler is kept, and comes before a migration", async ({
  page,
}) => {
  await start(page);
  await stopSaving(page);
  await page.evaluate(() => addEventListener('pagehide', () => run.list.push('last')));
  await page.reload();
  const items = await page.evaluate(async () => {
    const migrate = ({ list }) => ({ list: list.map(([key, item]) => [key, `${item}!`]) });
    return (await launch({ version: 2, migrate })).list.toArray();
  });
  expect(items).toEqual(['last!']);
});

test('stores that start at once apply a note once between them', async ({ page }) => {
  await start(page);
  await stopSaving(page);
  await page.evaluate(() => void run.list.push('once'));
  await page.reload();
  const found = await page.evaluate(async () =>
    (await Promise.all([launch(), launch(), launch()])).map(({ list }) => list.toArray()),
  );
  expect([found, await noteCount(page)]).toEqual([range(3).map(() => ['once']), 0]);
});

test('a note whose log has moved on is reported, and changes nothing', async ({
  context,
  site,
  page,
  problems,
}) => {
  const other = await context.newPage();
  await other.goto(site.url);
  for (const tab of [page, other]) await start(tab);
  await stopSaving(page);
  await page.evaluate(() => void run.list.push('lost'));
  await other.evaluate(() => {
    run.list.push('theirs');
    return run.saved.flush();
  });
  await page.reload();
  expect([await start(page), await noteCount(page)]).toEqual([['theirs'], 0]);
  expect(problems.splice(0)).toEqual([expect.stringContaining('are lost')]);
});

test('a damaged note is reported, and changes nothing', async ({ page, problems }) => {
  await start(page);
  await stopSaving(page);
  await page.evaluate(() => void run.list.push('lost'));
  await page.reload();
  await page.evaluate(() => {
    localStorage[localStorage.key(0)] = localStorage[localStorage.key(0)].replace('add', 'odd');
  });
  expect(await start(page)).toEqual([]);
  expect(problems.splice(0)).toEqual([expect.stringContaining('are lost')]);
});

test.for([
  ['past the limit', 0, UNLOAD_LIMIT, ['small']],
  ['with no room in localStorage', 5_200_000, 100_000, []],
])(
  'commits %s are reported, and those before them kept if they fit',
  async (row, { page, problems }) => {
    await start(page);
    await stopSaving(page);
    await page.evaluate(([, ballast, length]) => {
      localStorage.ballast = 'x'.repeat(ballast);
      for (const item of ['small', 'x'.repeat(length), 'after']) run.list.push(item);
    }, row);
    await page.reload();
    expect(await start(page)).toEqual(row[3]);
    expect(problems.splice(0)).toEqual([expect.stringContaining('partly lost')]);
  },
);

test('a page that returns from the cache goes on saving, though another applied its note', async ({
  page,
}) => {
  const items = await page.evaluate(async () => {
    const backend = indexedDb('app');
    const { promise: shown, resolve: show } = Promise.withResolvers();
    const append = (...args) => shown.then(() => backend.append(...args));
    const { list, saved } = await launch(undefined, { ...backend, append });
    list.push(1);
    await new Promise((resolve) => setTimeout(resolve, 10));
    list.push(2);
    dispatchEvent(new PageTransitionEvent('pagehide', { persisted: true }));
    await (await launch()).saved.close();
    dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
    show();
    list.push(3);
    await saved.flush();
    return (await launch()).list.toArray();
  });
  expect([items, await noteCount(page)]).toEqual([[1, 2, 3], 0]);
});
