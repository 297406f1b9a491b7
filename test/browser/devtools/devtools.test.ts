import { expect } from 'vitest';
import { siteTest } from '../support/site-test.js';
import { inject, openMonitor } from './extension.js';

const test = siteTest(new URL('site', import.meta.url)).extend({
  monitor: async ({ context, site, page }, use) => {
    const monitor = await openMonitor(context, site.url);
    await inject(page);
    await use(monitor);
  },
});

const rows = (monitor) => monitor.locator('[data-testid="actionListRows"] [data-id]');
const listed = (monitor) =>
  expect.poll(async () => (await rows(monitor).allInnerTexts()).map((text) => text.split('\n')[0]));
const shows = (monitor) =>
  expect.poll(() => monitor.locator('[data-testid="inspector"]').innerText());
const openTab = (monitor, name) => monitor.getByText(name, { exact: true }).first().click();

test('the monitor lists each commit, with its changes, its state and its caller', async ({
  page,
  monitor,
}) => {
  await page.evaluate(async () => {
    devtools(store, { name: 'Planner', trace: true });
    todo.set('t1', { title: 'Write docs', due: 3 });
    const postponeTask = () =>
      todo.send({ type: 'patch', key: 't1', fields: { due: 4 } }, { label: 'Postpone' });
    await postponeTask();
  });
  await listed(monitor).toEqual(['@@INIT', 'todo: add', 'Postpone']);
  await shows(monitor).toContain('{ due: 4 }');
  await openTab(monitor, 'Action');
  await shows(monitor).toMatch(/version\W.*2.*changes/s);
  await openTab(monitor, 'Trace');
  await shows(monitor).toContain('postponeTask');
});

test('the monitor cannot write to the store, but can pause the recording and clear its list', async ({
  page,
  monitor,
}) => {
  await page.evaluate(() => {
    devtools(store);
    todo.set('t1', 1);
    todo.set('t1', 2);
    for (const payload of [
      { type: 'JUMP_TO_ACTION', actionId: 1 },
      { type: 'RESET' },
      { type: 'ROLLBACK' },
    ]) {
      postMessage({
        source: '@devtools-extension',
        type: 'DISPATCH',
        payload,
        state: '{"todo":{}}',
      });
    }
  });
  await listed(monitor).toHaveLength(3);
  expect(await monitor.getByText('Jump', { exact: true }).count()).toBe(0);
  expect(await page.evaluate(() => [store.version, todo.get('t1')])).toEqual([2, 2]);

  await monitor.getByLabel('Pause recording').click();
  await monitor.getByLabel('Start recording').waitFor();
  await page.evaluate(() => todo.set('unseen', 1));
  await monitor.getByLabel('Start recording').click();
  await monitor.getByLabel('Pause recording').waitFor();
  await page.evaluate(() => todo.delete('t1'));
  await listed(monitor).toEqual(['@@INIT', 'todo: add', 'todo: update', 'todo: remove']);

  await monitor.getByText('Commit', { exact: true }).click();
  await listed(monitor).toEqual(['@@INIT']);
});

test('the monitor keeps up with 1,000 commits a second on 100,000 entries', async ({
  page,
  monitor,
}) => {
  const sent = await page.evaluate(async () => {
    const sizes = [];
    addEventListener('message', ({ data }) => {
      if (data.type === 'ACTION') sizes.push(data.action.length + data.payload.length);
    });
    todo.setAll(
      Array.from({ length: 100_000 }, (_, n) => [`t${n}`, { title: `Task ${n}`, due: 0 }]),
    );
    const stop = devtools(store, { trace: true });
    const start = performance.now();
    for (let count = 1; count <= 5000; count++) {
      if (count > performance.now() - start)
        await new Promise((resolve) => setTimeout(resolve, 10));
      todo.patch(`t${(count * 7919) % 100_000}`, { due: count });
      if (count === 2500) store.transact(() => todo.delete('t0'), { label: 'Delete task' });
    }
    stop();
    await new Promise((resolve) => setTimeout(resolve, 100));
    return { sizes, seconds: (performance.now() - start) / 1000 };
  });
  expect(Math.max(...sent.sizes)).toBeLessThan(30_000);
  // Whatever the machine's speed: no second has more than 50 single actions and its groups.
  expect(sent.sizes.length).toBeLessThan(52 * (sent.seconds + 1));
  await listed(monitor).toEqual(
    expect.arrayContaining(['Delete task', expect.stringMatching(/^todo: update ×\d+/)]),
  );
  await openTab(monitor, 'Action');
  await shows(monitor).toMatch(/count\W.*latest/s);
});

test("a browser's own set operations take a set and its snapshot", async ({ page }) => {
  const results = await page.evaluate(() => {
    const set = createSet(store, 'set', { initial: [2, 3] });
    return [set, set.snapshot()].map((other) => [
      [...new Set([1]).union(other)],
      [...new Set([1, 2, 4]).intersection(other)],
      new Set([1, 2, 3]).isSupersetOf(other),
    ]);
  });
  expect(results).toEqual(Array(2).fill([[1, 2, 3], [2], true]));
});
