import type { Page } from 'playwright-core';

/**
 * Limits the storage of an origin, and gives the function that lifts the limit. Chromium remembers
 * for a while how much room IndexedDB has, so call it before the origin's first write.
 */
export async function limitQuota(page: Page, bytes: number): Promise<() => Promise<unknown>> {
  const session = await page.context().newCDPSession(page);
  const { origin } = new URL(page.url());
  await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: bytes });
  return () => session.send('Storage.overrideQuotaForOrigin', { origin });
}
