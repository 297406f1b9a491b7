/** Writes that are pending when a tab goes. The functions that run in it use the globals of page.ts. */
import { expect } from 'vitest';
import { range } from '../../support/helpers.js';
import { siteTest } from '../support/site-test.js';

const test = siteTest(new URL('.', import.meta.url));

/** Opens the store as `app`, and returns its notes. */
const start = (page, options = {}) =>
  page.evaluate(async (own) => {
    window.app = createBank();
    app.people = createMap(app.store, 'people', { initial: [['ann', { name: 'Ann' }]] });
    window.peer = await share(app.store, tabs('bank'), {
      optimistic: true,
      ...own,
      migrate: (data) => data,
    });
    window.refused = [];
    peer.refused$.subscribe(({ error, label }) => refused.push([error.code, label]));
    return app.notes.toArray();
  }, options);

async function openTab(context, site) {
  const page = await context.newPage();
  await page.goto(site.url);
  await start(page);
  return page;
}

const read = (page) => page.evaluate(() => app.notes.toArray());
const noteCount = (page) => page.evaluate(() => localStorage.length);

/** From now on nothing that the page writes reaches the storage or another tab. */
const cutOff = (page) =>
  page.evaluate(() => {
    BroadcastChannel.prototype.postMessage = () => undefined;
    IDBDatabase.prototype.transaction = () => ({
      store: { get: () => new Promise(() => undefined) },
      abort: () => undefined,
    });
  });

/** A call and an edit on top of it. The call may be under way or confirmed when the page leaves. */
const edit = async ([n, leave]) => {
  app.notes.push(2 * n);
  app.accounts.increment('b');
  if (n % 2) await new Promise((resolve) => setTimeout(resolve, n % 7));
  app.notes.insert(app.notes.size, 2 * n + 1);
  if (leave === 'reload') location.reload();
};

test.for(['is the writer', 'is not the writer'])(
  'none of 50 edits before a reload is lost or doubled, if the tab %s',
  { timeout: 180_000 },
  async (role, { context, page, site }) => {
    const other = role === 'is the writer' ? undefined : await openTab(context, site);
    // The other tab keeps shifting the indexes that the edits were made at.
    await other?.evaluate(() => void setInterval(() => app.notes.insert(0, '.'), 20));
    const numbersOf = (notes) => notes.filter((note) => note !== '.');
    for (const n of range(50)) {
      expect(numbersOf(await start(page))).toEqual(range(2 * n));
      await page.waitForFunction((is) => peer.snapshot().isWriter === is, !other);
      await Promise.all([
        page.waitForEvent('load'),
        page.evaluate(edit, [n, 'reload']).catch(() => undefined),
      ]);
    }
    expect(numbersOf(await start(page))).toEqual(range(100));
    expect(await page.evaluate(() => [app.accounts.get('b'), refused])).toEqual([50, []]);
  },
);

test.for(['is the writer', 'is not the writer'])(
  'a running tab finishes each of 50 edits of a tab that is closed, and %s',
  { timeout: 180_000 },
  async (role, { context, page, site }) => {
    await start(page);
    for (const n of range(50)) {
      const tab = await openTab(context, site);
      if (role === 'is the writer') {
        // Leaving and joining again puts this tab behind the new one in the election.
        await page.evaluate(() => peer.close());
        await start(page);
      }
      await tab.waitForFunction((is) => peer.snapshot().isWriter === is, role === 'is the writer');
      if (n % 3 === 0) await cutOff(tab);
      await tab.evaluate(edit, [n, 'stay']);
      await tab.close();
      await expect
        .poll(() => read(page), { timeout: 10_000, interval: 20 })
        .toEqual(range(2 * n + 2));
    }
    await expect.poll(() => noteCount(page)).toBe(0);
    expect(await page.evaluate(() => [app.accounts.get('b'), refused])).toEqual([50, []]);
  },
);

test('a hidden tab keeps its own writes, and nobody claims them', async ({
  context,
  page,
  site,
}) => {
  await start(page);
  const hidden = await openTab(context, site);
  await hidden.evaluate(() => {
    const { postMessage } = BroadcastChannel.prototype;
    BroadcastChannel.prototype.postMessage = () => undefined;
    window.reconnect = () => Object.assign(BroadcastChannel.prototype, { postMessage });
    Object.defineProperty(document, 'hidden', { value: true });
    app.notes.push('once');
    document.dispatchEvent(new Event('visibilitychange'));
  });
  const awaited = async () =>
    (await navigator.locks.query()).pending.filter(({ name }) => name.includes('pending')).length;
  await expect.poll(() => page.evaluate(awaited)).toBe(1);
  expect(await read(page)).toEqual([]);
  await hidden.evaluate(() => reconnect() && peer.flush());
  await expect.poll(() => page.evaluate(awaited)).toBe(0);
  expect([await read(page), await noteCount(page)]).toEqual([['once'], 0]);
});

/** Leaves a note in a page that is cut off, and takes it out of localStorage. Returns what puts it back. */
async function leaveNote(page, write) {
  await start(page);
  await page.evaluate(() => app.notes.send({ type: 'push', items: ['first'] }));
  await cutOff(page);
  await page.evaluate(write);
  await page.reload();
  const note = await page.evaluate(() => {
    const [entry] = Object.entries(localStorage);
    localStorage.clear();
    return entry;
  });
  return async () => {
    await page.reload();
    await page.evaluate((entry) => localStorage.setItem(...entry), note);
  };
}

const refusalsOf = async (page, count) => {
  await page.waitForFunction((least) => refused.length >= least, count);
  return page.evaluate(() => refused);
};

test.for([
  ['a fresh call runs', 0, [7, 1], []],
  ['an old call overwrites no newer work', 61_000, [50, 1], [['CONFLICT', undefined]]],
])('when a note is claimed, %s', async ([, age, accounts, refusals], { page }) => {
  const restore = await leaveNote(page, () => [
    app.accounts.set('a', 7),
    app.accounts.increment('b'),
  ]);
  await start(page);
  await page.evaluate(() => app.accounts.send({ type: 'set', key: 'a', value: 50 }));
  await restore();
  await page.evaluate((later) => {
    const { now } = Date;
    Date.now = () => now() + later;
  }, age);
  await start(page);
  expect(await page.evaluate(() => [...app.accounts.values()])).toEqual(accounts);
  expect(await refusalsOf(page, refusals.length)).toEqual(refusals);
});

test('a note that is found a second time applies nothing again', async ({ page }) => {
  const restore = await leaveNote(page, () => [
    app.notes.push('call'),
    app.notes.insert(0, 'edit'),
  ]);
  for (const _ of range(2)) {
    await restore();
    expect(await start(page)).toEqual(['edit', 'first', 'call']);
  }
});

test('past a checkpoint a keyed edit merges by key, and an edit of a changed list is reported', async ({
  page,
}) => {
  const restore = await leaveNote(page, () => {
    app.store.transact(() => app.notes.removeAt(0), { label: 'Remove' });
    app.accounts.update('b', (n) => n + 5);
    app.notes.push('call');
  });
  await start(page);
  await page.evaluate(async () => {
    app.accounts.delete('a');
    app.notes.insert(0, 'x'.repeat(1_100_000));
    await peer.flush();
    app.notes.set(0, 'other');
    await peer.flush();
  });
  await restore();
  expect(await start(page)).toEqual(['other', 'first', 'call']);
  expect(await page.evaluate(() => app.accounts.toArray())).toEqual([['b', 5]]);
  expect(await refusalsOf(page, 1)).toEqual([['VERSION_GONE', 'Remove']]);
});

test.for([
  ['the log has it', 0],
  ['a checkpoint has replaced it', 1_100_000],
])("a note's removal gives way to a newer field, when %s", async ([, padding], { page }) => {
  const restore = await leaveNote(page, () => app.people.clear());
  await start(page);
  await page.evaluate(async (length) => {
    app.people.patch('ann', { age: 30 });
    for (const note of ['x'.repeat(length), 'last']) {
      app.notes.set(0, note);
      await peer.flush();
    }
  }, padding);
  await restore();
  await start(page);
  expect(await refusalsOf(page, 1)).toEqual([['CONFLICT', undefined]]);
  expect(await page.evaluate(() => app.people.get('ann'))).toEqual({ name: 'Ann', age: 30 });
});

test('the writes of an older version are reported, and not applied to migrated data', async ({
  page,
}) => {
  const restore = await leaveNote(page, () => app.notes.push('old'));
  await restore();
  expect(await start(page, { version: 2 })).toEqual(['first']);
  expect([await refusalsOf(page, 1), await noteCount(page)]).toEqual([[['STORAGE', undefined]], 0]);
});

test('what does not fit a note is reported, and the writes before it are kept', async ({
  page,
}) => {
  const restore = await leaveNote(page, () => [
    app.notes.push('small'),
    app.notes.push('x'.repeat(1_000_000)),
  ]);
  await restore();
  expect([await start(page), await refusalsOf(page, 1)]).toEqual([
    ['first', 'small'],
    [['STORAGE', undefined]],
  ]);
});
