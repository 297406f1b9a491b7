/** The functions that run in the page use the globals of site/main.ts. */
import { expect } from 'vitest';
import { CASE_NAMES } from '../../persist/conformance.js';
import { limitQuota } from '../support/quota.js';
import { siteTest } from '../support/site-test.js';

const test = siteTest(new URL('./site', import.meta.url));

test.for(CASE_NAMES)('on IndexedDB, %s', async (name, { page }) => {
  await page.evaluate((own) => runCase(own, indexedDb), name);
});

test.for([
  ['foreign', 'CORRUPT', 1, ['theirs']],
  ['foreign, at a later version', 'CORRUPT', 7, ['theirs']],
  ['foreign, with a store of our name', 'CORRUPT', 1, ['theirs', 'tidelog']],
  ['newer', 'STORAGE', 2, ['tidelog']],
])('a database that is %s is refused as %s, and left alone', async (row, { page }) => {
  const [, code, version, stores] = row;
  const found = await page.evaluate(async ([, , version, stores]) => {
    const upgrade = (db) => {
      for (const name of stores) db.createObjectStore(name).put('data', 'key');
    };
    (await openDB('app', version, { upgrade })).close();
    const code = await codeOf(launch());
    const db = await openDB('app');
    const contents = [...db.objectStoreNames].map(async (name) => [name, await db.getAll(name)]);
    return [code, db.version, await Promise.all(contents)];
  }, row);
  expect(found).toEqual([code, version, stores.map((name) => [name, ['data']])]);
});

test('an open store does not block an upgrade, and its next write is STORAGE', async ({ page }) => {
  const found = await page.evaluate(async () => {
    const { list, saved } = await launch();
    await openDB('app', 2);
    list.push(1);
    return codeOf(saved.flush());
  });
  expect(found).toBe('STORAGE');
});

const storedItems = (page) => page.evaluate(async () => (await launch()).list.toArray());

async function clearSiteData(page) {
  const session = await page.context().newCDPSession(page);
  const { origin } = new URL(page.url());
  await session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' });
}

test.for([
  ['site data is cleared', clearSiteData],
  ['the database is deleted', (page) => page.evaluate(() => deleteDB('app'))],
])('after %s, the next write saves the whole store again', async ([, clear], { page }) => {
  const run = await page.evaluateHandle(() => launch());
  const save = (item) =>
    run.evaluate(({ list, saved }, own) => {
      list.push(own);
      return saved.flush();
    }, item);
  await save('before');
  await clear(page);
  await save('after');
  expect(await storedItems(page)).toEqual(['before', 'after']);
});

test('a store of the old log cannot append to a new one that has the same revision', async ({
  page,
}) => {
  const found = await page.evaluate(async () => {
    const first = await launch();
    first.list.push('first');
    await first.saved.flush();
    const second = await launch();
    const { revision } = await indexedDb('app').load(0);
    await deleteDB('app');
    first.list.push('again');
    await first.saved.flush();
    second.list.push('second');
    return [
      (await indexedDb('app').load(0)).revision - revision,
      await codeOf(second.saved.flush()),
    ];
  });
  expect([found, await storedItems(page)]).toEqual([
    [0, 'CONFLICT'],
    ['first', 'again'],
  ]);
});

test('a second tab that is not saved says so on the console, once', async ({
  context,
  site,
  page,
  problems,
}) => {
  const second = await context.newPage();
  await second.goto(site.url);
  const runs = [
    await page.evaluateHandle(() => launch()),
    await second.evaluateHandle(() => launch()),
  ];
  await runs[0].evaluate(({ list, saved }) => {
    list.push('first');
    return saved.flush();
  });
  for (const _ of [1, 2]) {
    await runs[1].evaluate(({ list }) => void list.push('second'));
    await expect.poll(() => problems.length).toBeGreaterThan(0);
  }
  await second.reload();
  expect(await storedItems(second)).toEqual(['first']);
  expect(problems.splice(0)).toEqual([expect.stringContaining('Use share')]);
});

test.for(['add', 'put'])(
  'a checkpoint whose %s throws changes nothing',
  async (method, { page }) => {
    const found = await page.evaluate(async (name) => {
      const backend = indexedDb('app');
      await backend.checkpoint(['a', 'b'], 0);
      const original = IDBObjectStore.prototype[name];
      IDBObjectStore.prototype[name] = function (value, key) {
        if (value === 'c') return original.call(this, value, key);
        throw new DOMException('on purpose', 'DataCloneError');
      };
      const error = await backend.checkpoint(['c', 'd'], 2).catch((thrown) => thrown.name);
      return [error, await backend.load(0)];
    }, method);
    expect(found).toEqual(['DataCloneError', { revision: 2, records: ['a', 'b'] }]);
  },
);

test.for(['throw', 'abort', 'hang'])(
  'a connection that dies with no event, so that its transactions %s, is opened again',
  async (fault, { page }) => {
    await page.evaluate(async (how) => {
      const { transaction } = IDBDatabase.prototype;
      let dead = null;
      IDBDatabase.prototype.transaction = function (...args) {
        dead ??= window.isDying ? this : null;
        if (this === dead && how === 'throw') this.close();
        const made = transaction.apply(this, args);
        if (this === dead && how === 'abort') queueMicrotask(() => made.abort());
        if (this === dead && how === 'hang') {
          for (const type of ['success', 'complete']) {
            made.addEventListener(type, (event) => event.stopImmediatePropagation(), true);
          }
        }
        return made;
      };
      const { list, saved } = await launch();
      window.isDying = true;
      list.push('saved');
      await saved.flush();
      if (!dead) throw new Error('No connection died');
    }, fault);
    expect(await storedItems(page)).toEqual(['saved']);
  },
);

test('over the quota the commit stands, and a retry saves everything', async ({ page }) => {
  const lift = await limitQuota(page, 200_000);
  const run = await page.evaluateHandle(() => launch());
  const failed = await run.evaluate(async ({ list, saved }) => {
    saved.subscribe(() => undefined);
    // Random, since the browser compresses what it stores.
    for (let n = 0; n < 20; n++) list.push(crypto.getRandomValues(new Uint8Array(60_000)));
    const code = await codeOf(saved.flush());
    const { savedVersion, error } = saved.snapshot();
    return [code, error?.cause.name, savedVersion, list.size, (await launch()).list.size];
  });
  expect(failed).toEqual(['STORAGE', 'QuotaExceededError', 0, 20, 0]);
  await lift();
  await run.evaluate(({ saved }) => saved.flush());
  await page.reload();
  expect(await page.evaluate(async () => (await launch()).list.size)).toBe(20);
});
