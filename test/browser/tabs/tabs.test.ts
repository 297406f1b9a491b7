import { expect } from 'vitest';
import {
  callAll,
  createJournal,
  expectOneHistory,
  progress,
  writerAmong,
} from '../../replicate/journal.js';
import { range } from '../../support/helpers.js';
import { setLifecycle } from '../support/lifecycle.js';
import { siteTest } from '../support/site-test.js';

const test = siteTest(new URL('.', import.meta.url));

async function openTab(context, site, name) {
  const page = await context.newPage();
  const journal = createJournal();
  await page.exposeFunction('report', (batch) => {
    for (const entry of batch) journal.report(...entry);
  });
  await page.goto(site.url);
  await page.evaluate(async (own) => {
    const batch = [];
    const add = (...entry) => batch.push(entry) === 1 && setTimeout(() => report(batch.splice(0)));
    window.teller = await openTeller(own, tabs('bank'), add);
  }, name);
  return { ...journal, page, call: (method) => page.evaluate((own) => teller[own](), method) };
}

async function openTabs(context, site) {
  const tellers = await Promise.all(range(3).map((name) => openTab(context, site, name)));
  const writer = await writerAmong(tellers);
  return { tellers, writer, others: tellers.filter((teller) => teller !== writer) };
}

test.for([
  ['is closed', ({ page }) => page.close()],
  ['goes to another page', ({ page }) => page.goto('about:blank')],
])(
  "when the writer's tab %s under load, another takes over, and each resolved send is there once",
  async ([, end], { context, site }) => {
    const { tellers, writer, others } = await openTabs(context, site);
    await callAll(tellers, 'start');
    await progress(tellers);
    await end(writer);
    await writerAmong(others);
    await progress(others);
    await expectOneHistory(others, [writer]);
  },
);

test('tabs follow a compaction under load, and the log outlives them all', async ({
  context,
  site,
}) => {
  const { tellers, others } = await openTabs(context, site);
  await callAll(tellers, 'start');
  await others[0].call('pad');
  await progress(tellers);
  await expectOneHistory(tellers);
  const state = await others[0].call('state');
  for (const { page } of tellers) await page.close();
  expect(await (await openTab(context, site, 'late')).call('state')).toEqual(state);
});

test('a peer that closes hands over, and the last leaves no lock behind', async ({
  context,
  site,
}) => {
  const { writer, others } = await openTabs(context, site);
  await writer.call('close');
  await writerAmong(others);
  await callAll(others, 'close');
  await expect
    .poll(() => writer.page.evaluate(() => navigator.locks.query()))
    .toEqual({ held: [], pending: [] });
});

test('a writer whose lock is taken from it stands for election again', async ({
  context,
  site,
}) => {
  const teller = await openTab(context, site, 'only');
  await writerAmong([teller]);
  await teller.page.evaluate(() =>
    navigator.locks.request('tidelog:bank', { steal: true }, () => undefined),
  );
  await expect.poll(() => teller.statuses.slice(-3)).toEqual(['writer', 'live', 'writer']);
});

const lockHolders = ({ page }) =>
  page.evaluate(async () => {
    const { held, pending } = await navigator.locks.query();
    return [held.length, pending.length];
  });

test('a tab neither holds the lock nor waits for it while it is frozen, and then catches up', async ({
  context,
  site,
}) => {
  const { tellers, writer, others } = await openTabs(context, site);
  const frozen = [writer, others[0]];
  await callAll(tellers, 'start');
  await progress(tellers);
  for (const tab of frozen) await setLifecycle(tab.page, 'frozen');
  await expect.poll(() => lockHolders(others[1])).toEqual([1, 0]);
  await progress([others[1]]);
  for (const tab of frozen) await setLifecycle(tab.page, 'active');
  await progress(tellers);
  await expect.poll(() => lockHolders(writer)).toEqual([1, 2]);
  await expectOneHistory(tellers);
});

test('a tab whose sends go unanswered takes over from a writer that hangs', async ({
  context,
  site,
}) => {
  const { tellers, writer, others } = await openTabs(context, site);
  await callAll(others, 'start');
  await progress(others);
  await callAll(others, 'stop');
  const session = await context.newCDPSession(writer.page);
  await session.send('Debugger.enable');
  const paused = new Promise((resolve) => session.once('Debugger.paused', resolve));
  const hanging = session.send('Runtime.evaluate', { expression: 'debugger' });
  await paused;
  await callAll(others, 'start');
  await progress(others);
  await session.send('Debugger.resume');
  await hanging;
  await expect.poll(() => writer.statuses.at(-1)).toBe('live');
  await expectOneHistory(tellers);
});

test('stores that use one back end hear of each other, and of a migration', async ({ page }) => {
  await page.evaluate(async () => {
    const backend = tabs('bank');
    window.banks = [createBank(), createBank()];
    window.peers = [await share(banks[0].store, backend), await share(banks[1].store, backend)];
    await banks[0].pay(1);
  });
  await expect.poll(() => page.evaluate(() => banks[1].accounts.get('a'))).toBe(99);
  await page.evaluate(async () => {
    await (
      await persist(createBank().store, tabs('bank'), { version: 2, migrate: (data) => data })
    ).close();
  });
  await expect
    .poll(() => page.evaluate(() => peers.map((peer) => peer.snapshot().error?.code)))
    .toEqual(['STORAGE', 'STORAGE']);
});

test('junk on the channel disturbs no tab', async ({ context, site }) => {
  const { tellers, writer } = await openTabs(context, site);
  await callAll(tellers, 'start');
  await writer.page.evaluate(() => {
    const channel = new BroadcastChannel('tidelog:bank');
    const records = [7, 'tidelog 1 00000000 999999 []'];
    for (const junk of [null, 'text', { post: 7 }, { post: '{' }, { records: 7 }, { records }])
      channel.postMessage(junk);
  });
  await progress(tellers);
  await expectOneHistory(tellers);
});

test('a Worker can be the writer, and errors keep their code and issues', async ({ page }) => {
  const outcomes = await page.evaluate(async () => {
    const { store, accounts, pay } = createBank();
    await connect(store, startWorker());
    const { code, issues } = await accounts
      .send({ type: 'set', key: 'a', value: 0.5 })
      .catch((error) => error);
    return [await pay(30), accounts.get('b'), code, issues.length];
  });
  expect(outcomes).toEqual([70, 30, 'INVALID_VALUE', 1]);
});

test('a Worker can be a replica, over a MessagePort', async ({ page }) => {
  await page.evaluate(() => {
    const { port1, port2 } = new MessageChannel();
    window.bank = createBank();
    serve(bank.store, port1);
    startWorker().postMessage('pay', [port2]);
  });
  await expect.poll(() => page.evaluate(() => bank.accounts.get('a'))).toBe(93);
});
