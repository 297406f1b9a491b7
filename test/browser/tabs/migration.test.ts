import { expect } from 'vitest';
import { siteTest } from '../support/site-test.js';

const test = siteTest(new URL('.', import.meta.url));

const RELOAD = { code: 'STORAGE', message: expect.stringContaining('Reload') };

/** A tab of version 1 that pushes notes until a send is rejected. */
async function openOlderTab(context, site, name) {
  const page = await context.newPage();
  await page.goto(site.url);
  await page.evaluate(async (own) => {
    const { store, notes } = createBank();
    const peer = await share(store, tabs('bank'), { version: 1 });
    const confirmed = [];
    async function push() {
      const note = `${own} ${confirmed.length}`;
      await notes.send({ type: 'push', items: [note] });
      confirmed.push(note);
    }
    async function keepPushing() {
      for (;;) await push();
    }
    await push();
    window.ending = keepPushing().catch(({ code }) => {
      const { status, error } = peer.snapshot();
      return { confirmed, code, status, error: { code: error.code, message: error.message } };
    });
  }, name);
  return page;
}

test('a tab with a newer version migrates, and the busy older tabs are told to reload', async ({
  context,
  site,
  page,
}) => {
  const older = [await openOlderTab(context, site, 'x'), await openOlderTab(context, site, 'y')];
  const migrated = await page.evaluate(async () => {
    const bank = createBank();
    let candidates = 0;
    async function migrate(data) {
      const { held, pending } = await navigator.locks.query();
      candidates = held.length + pending.length;
      // Long enough for the waiting tab to take the lock from the writer.
      await new Promise((resolve) => setTimeout(resolve, 4000));
      return { ...data, accounts: data.accounts.map(([name, sum]) => [name, sum * 100]) };
    }
    await share(bank.store, tabs('bank'), { version: 2, migrate });
    return { candidates, balance: await bank.pay(1), notes: bank.notes.toArray() };
  });

  const endings = await Promise.all(older.map((tab) => tab.evaluate(() => ending)));
  for (const ending of endings) {
    expect(ending).toMatchObject({ code: 'CLOSED', status: 'closed', error: RELOAD });
  }
  expect(migrated).toMatchObject({ candidates: older.length, balance: 9999 });
  expect(migrated.notes.sort()).toEqual(endings.flatMap(({ confirmed }) => confirmed).sort());
  const refusal = await older[0].evaluate(() =>
    share(createBank().store, tabs('bank'), { version: 1 }).catch(({ code, message }) => ({
      code,
      message,
    })),
  );
  expect(refusal).toEqual(RELOAD);
});
