import type { Browser, BrowserContext, BrowserContextOptions, Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { launchBrowser } from './browser.js';
import { type Site, serve } from './server.js';

interface SiteOptions extends BrowserContextOptions {
  mode?: 'development' | 'built';
}

interface Fixtures {
  site: Site;
  /** What the test's pages have thrown or logged. A test takes out what it expects. */
  problems: string[];
  context: BrowserContext;
  page: Page;
}

/** A `test` whose file shares one browser. */
export const browserTest = test.extend<{ browser: Browser }>({
  browser: [
    // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's needs from its pattern
    async ({}, use) => {
      const browser = await launchBrowser();
      await use(browser);
      await browser.close();
    },
    { scope: 'file' },
  ],
});

/** Adds to `problems` what its pages throw or log, and each request for anything outside `siteUrl`. */
export async function openContext(
  browser: Browser,
  siteUrl: string,
  problems: string[],
  options: BrowserContextOptions,
): Promise<BrowserContext> {
  const context = await browser.newContext(options);
  context.on('weberror', (error) => problems.push(String(error.error().stack)));
  context.on('console', (message) => {
    if (['error', 'warning'].includes(message.type())) problems.push(message.text());
  });
  await context.route(
    (url) => !url.href.startsWith(siteUrl),
    (route) => {
      problems.push(`A request left the site: ${route.request().url()}`);
      return route.abort();
    },
  );
  return context;
}

/**
 * Gives a `test` whose file shares one browser and one server for `root`. Each test has a fresh
 * `context`, whose pages share storage, and a `page` that shows the site. It fails if any of its
 * pages throws, logs an error or a warning, or asks for anything that is not on the site.
 */
export function siteTest(root: URL, { mode = 'built', ...options }: SiteOptions = {}) {
  return browserTest.extend<Fixtures>({
    site: [
      // biome-ignore lint/correctness/noEmptyPattern: as above
      async ({}, use) => {
        const site = await serve(root, mode);
        await use(site);
        await site.close();
      },
      { scope: 'file' },
    ],
    // biome-ignore lint/correctness/noEmptyPattern: as above
    problems: ({}, use) => use([]),
    context: async ({ browser, site, problems }, use) => {
      const context = await openContext(browser, site.url, problems, options);
      await use(context);
      await context.close();
      expect(problems).toEqual([]);
    },
    page: async ({ context, site }, use) => {
      const page = await context.newPage();
      await page.goto(site.url);
      await use(page);
    },
  });
}
