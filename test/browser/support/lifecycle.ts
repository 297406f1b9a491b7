import type { Page } from 'playwright-core';

/** Freezes a page as a phone does with a tab in the background, or lets it run again. */
export async function setLifecycle(page: Page, state: 'frozen' | 'active'): Promise<void> {
  const session = await page.context().newCDPSession(page);
  await session.send('Page.setWebLifecycleState', { state });
}
