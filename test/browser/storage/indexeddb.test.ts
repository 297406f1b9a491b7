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

test.for([
  ['deleting', 'CONFLICT'],
  ['upgrading', 'STORAGE'],
])(
  'an open store does not block %s, and its next write is %s',
  async ([action, code], { page }) => {
    const found = await page.evaluate(async (action) => {
      const { list, saved } = await launch();
      await (action === 'deleting' ? deleteDB('app') : openDB('app', 2));
      list.push(1);
      return codeOf(saved.flush());
    }, action);
    expect(found).toBe(code);
  },
);

test('over the quota the commit stands, and a retry saves everything', async ({ page }) => {
  const lift = await limitQuota(page, 200_000);
  const run = await page.evaluateHandle(() => launch());
  const failed = await run.evaluate(async ({ list, saved }) => {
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
