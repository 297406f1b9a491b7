/** Follows docs/tutorial.md in Chromium, with the code that the page prints. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { filesOf, tutorialThrough, writeFolder } from '../../guides/pages.js';
import { launchBrowser } from '../support/browser.js';
import { serve } from '../support/server.js';
import { openContext } from '../support/site-test.js';

/** Stands in for the page of Vite's template, which the tutorial leaves as it is. */
const INDEX = `<!doctype html>
<link rel="icon" href="data:," />
<div id="root"></div>
<script type="module" src="/src/main.tsx"></script>`;

/** Chromium logs each attempt to reach a server that is down. */
const FAILED_ATTEMPT = /^WebSocket connection to .* failed/;

let browser: Browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

/** Serves the application as it is after a step. Only the server's port differs from the page. */
async function startStep(step, { mode = 'built', port = 8080 } = {}) {
  const files = filesOf(tutorialThrough(step).replaceAll('8080', port));
  const folder = writeFolder(`tutorial-${step}`, { ...files, 'index.html': INDEX });
  const site = await serve(pathToFileURL(folder), mode);
  const [problems, alerts] = [[], []];
  onTestFinished(async () => {
    for (const context of browser.contexts()) await context.close();
    await site.close();
    expect(problems.filter((problem) => !FAILED_ATTEMPT.test(problem))).toEqual([]);
    expect(alerts).toEqual([]);
  });

  /** Returns a function that opens a tab. The tabs of one profile share their storage. */
  async function newProfile() {
    const context = await openContext(browser, site.url, problems, {});
    context.on('dialog', (dialog) => {
      alerts.push(dialog.message());
      return dialog.accept();
    });
    return async () => {
      const page = await context.newPage();
      await page.goto(site.url);
      await page.getByLabel('New task').waitFor();
      return drive(page);
    };
  }

  async function expectAlert(text) {
    await expect.poll(() => alerts).toEqual([expect.stringContaining(text)]);
    alerts.length = 0;
  }

  return { folder, newProfile, expectAlert, openTab: await newProfile() };
}

function drive(page) {
  const button = (name, within = page) => within.getByRole('button', { name, exact: true });
  const rows = () =>
    page.$$eval('li label', (labels) =>
      labels.map((label) => label.textContent + (label.control.checked ? ' (done)' : '')),
    );
  return {
    page,
    button,
    press: (name) => button(name).click(),
    tick: (title) => page.getByLabel(title).click(),
    remove: (title) => button('Delete', page.locator('li', { hasText: title })).click(),
    async add(...titles) {
      const input = page.getByLabel('New task');
      for (const title of titles) {
        await input.fill(title);
        await button('Add').click();
        await expect.poll(() => input.inputValue()).toBe('');
      }
    },
    expectRows: (...expected) => expect.poll(rows).toEqual(expected),
    expectTitle: (title) => expect.poll(() => page.title()).toBe(title),
  };
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Runs server.ts, and returns a function that stops it as Ctrl+C does. */
async function startServer(folder) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'server.ts'], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'close');
  const stop = async () => {
    child.kill('SIGINT');
    await exited;
  };
  onTestFinished(stop);
  expect(String(await Promise.race([once(child.stdout, 'data'), exited]))).toBe('Listening\n');
  return stop;
}

test('step 2 adds, ticks and deletes tasks, and saves nothing', async () => {
  const tab = await (await startStep(2)).openTab();
  await tab.press('Add');
  await tab.add('Milk', 'Bank', 'Post');
  await tab.tick('Milk');
  await tab.remove('Bank');
  await tab.expectRows('Post', 'Milk (done)');
  expect(await tab.page.locator('p').textContent()).toBe('1 left');
  await tab.press('Finish all');
  await tab.expectRows('Milk (done)', 'Post (done)');

  await tab.page.reload();
  await tab.page.getByText('0 left').waitFor();
  await tab.expectRows();
});

// React gives its warnings only in development, and this step has every component.
test('step 3 undoes a deletion and a transaction, on the dev server', async () => {
  const tab = await (await startStep(3, { mode: 'development' })).openTab();
  await tab.add('Milk', 'Bank', 'Post');
  await tab.remove('Bank');
  await tab.press('Finish all');
  await tab.expectRows('Milk (done)', 'Post (done)');
  await tab.press('Undo');
  await tab.expectRows('Milk', 'Post');
  await tab.press('Undo');
  await tab.expectRows('Milk', 'Bank', 'Post');
  await tab.press('Redo');
  await tab.expectRows('Milk', 'Post');
});

test('step 4 keeps the tasks across a reload, but not the undo steps', async () => {
  const tab = await (await startStep(4)).openTab();
  await tab.add('Milk', 'Bank');
  await tab.tick('Milk');
  await tab.page.reload();
  await tab.expectRows('Bank', 'Milk (done)');
  expect(await tab.button('Undo').isDisabled()).toBe(true);
});

test('step 5 keeps two tabs in step, and each undoes only its own edits', async () => {
  const { openTab, expectAlert } = await startStep(5);
  const [first, second] = [await openTab(), await openTab()];
  await first.add('Milk');
  await first.tick('Milk');
  await second.expectRows('Milk (done)');
  await second.add('Bank');
  await first.expectRows('Bank', 'Milk (done)');
  await first.press('Undo');
  await second.expectRows('Milk', 'Bank');

  await first.tick('Bank');
  await second.expectRows('Milk', 'Bank (done)');
  await second.press('Undo');
  await expectAlert('Someone else has changed');
  await second.expectRows('Milk', 'Bank (done)');

  await first.page.close();
  await second.add('Post');
  await (await openTab()).expectRows('Milk', 'Post', 'Bank (done)');
});

test('step 6 shares the tasks between browsers, through a restart of the server', async () => {
  const { folder, openTab, newProfile, expectAlert } = await startStep(6, {
    port: await freePort(),
  });
  const stop = await startServer(folder);
  const [ann, bob] = [await openTab(), await (await newProfile())()];
  await ann.add('Milk');
  await bob.expectRows('Milk');
  await ann.page.reload();
  await ann.expectRows('Milk');

  // Both change the same field while offline, so the server refuses whichever arrives second.
  await stop();
  for (const tab of [ann, bob]) await tab.press('Finish all');
  await bob.add('Bank');
  await ann.expectTitle('Offline, 1 unsaved');
  await bob.expectTitle('Offline, 2 unsaved');

  await startServer(folder);
  await expectAlert('A change was not saved');
  for (const tab of [ann, bob]) {
    await tab.expectTitle('Tasks');
    await tab.expectRows('Bank', 'Milk (done)');
  }
  await bob.press('Undo');
  await ann.expectRows('Milk (done)');
});
