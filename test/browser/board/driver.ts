import { expect } from 'vitest';
import { FEED_INTERVAL } from '../../../examples/board-web/model/feed.js';
import { siteTest } from '../support/site-test.js';

const root = new URL('../../../examples/board-web', import.meta.url);

export const TODO = ['offline', 'login', 'empty', 'upgrade', 'export'];
export const DOING = ['search', 'dates', 'dark'];
export const LOGIN = 'Fix the login redirect loop';

/** Drives the page as a user would. Its `expect…` methods wait for what they are given. */
export function drive(page) {
  const column = (name) => page.locator(`[data-column="${name}"]`);
  const card = (id) => page.locator(`[data-card="${id}"]`);
  const idsOf = (locator) => locator.evaluateAll((all) => all.map(({ dataset }) => dataset.card));
  const button = (name) => page.getByRole('button', { name });
  const tags = page.getByRole('group', { name: 'Filter by tag' });
  const expectText = (locator, ...texts) =>
    expect.poll(() => locator.allTextContents()).toEqual(texts);

  return {
    page,
    column,
    card,
    button,
    expectText,
    ids: (name) => idsOf(column(name).locator('[data-card]')),
    title: (id) => card(id).getByRole('heading'),
    votes: (id) => card(id).getByRole('button', { name: /^Vote/ }),
    tag: (name) => tags.getByRole('button', { name: `${name},` }),
    search: page.getByRole('searchbox', { name: 'Search cards' }),
    editor: page.getByRole('textbox', { name: 'Title' }),
    slider: page.getByRole('slider', { name: 'Version' }),
    log: page.getByRole('region', { name: 'Update log' }),
    refusal: page.locator('.toast.refused'),
    async add(title) {
      const field = page.getByLabel('New card in To do');
      await field.fill(title);
      await field.press('Enter');
    },
    select: (id) => card(id).getByRole('heading').click(),
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
    expectColumn: (name, ids) =>
      expect.poll(() => idsOf(column(name).locator('[data-card]'))).toEqual(ids),
    expectSelected: (...ids) =>
      expect.poll(() => idsOf(page.locator('[data-selected="true"]'))).toEqual(ids),
    expectCounts: (...counts) => expectText(page.locator('.column .count'), ...counts),
    expectTags: (...texts) => expectText(tags.getByRole('button'), ...texts),
    expectSaving: (text) => expectText(page.locator('.save-state'), text),
    expectStatus: (text) => expectText(page.getByRole('status'), text),
    /** The names of the Undo and Redo buttons, which include their next steps. */
    expectSteps: (...names) =>
      expect
        .poll(() =>
          page.locator('.history button').evaluateAll((all) => all.map((one) => one.ariaLabel)),
        )
        .toEqual(names),

    /** The card has the focus, and nothing clips or covers its middle. */
    expectFocus: (id) =>
      expect
        .poll(() =>
          page.evaluate(() => {
            const focused = document.activeElement;
            const { x, y, width, height } = focused.getBoundingClientRect();
            const top = document.elementFromPoint(x + width / 2, y + height / 2);
            return { id: focused.dataset.card, isSeen: focused.contains(top) };
          }),
        )
        .toEqual({ id, isSeen: true }),

    /** Picks a card up, and holds it over `target` at a fraction of its height. */
    async hold(id, target, fraction) {
      await card(id).getByRole('heading').hover();
      await page.mouse.down();
      const { x, y, width, height } = await target.boundingBox();
      await page.mouse.move(x + width / 2, y + height * fraction, { steps: 8 });
      await page.mouse.move(x + width / 2 + 1, y + height * fraction);
      await page.locator('.drop-line').waitFor();
    },

    /** Stops the page's clock and turns the feed on. Returns a function that advances it. */
    async startFeed() {
      await page.clock.install({ time: 0 });
      await page.clock.pauseAt(3_600_000);
      await page.getByRole('switch', { name: 'Server feed' }).click();
      return (edits = 1) => page.clock.runFor(edits * FEED_INTERVAL);
    },
  };
}

export function boardTest(options) {
  return siteTest(root, { ...options, mode: 'development' }).extend({
    board: async ({ page }, use) => {
      const board = drive(page);
      await board.expectCounts('5', '3', '4');
      await use(board);
    },
  });
}

export const test = boardTest({ viewport: { width: 1360, height: 900 } });
