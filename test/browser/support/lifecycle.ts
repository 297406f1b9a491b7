import type { CDPSession, Page } from 'playwright-core';

interface InternalPage {
  _connection: { toImpl(page: Page): { delegate: { _mainFrameSession: { _client: CDPSession } } } };
}

/**
 * Freezes a page as a phone does with a tab in the background, or lets it run again. Playwright makes
 * every page believe that it has the focus, and such a page is never frozen. Only Playwright's own
 * session can turn that off, and no public API reaches it.
 */
export async function setLifecycle(page: Page, state: 'frozen' | 'active'): Promise<void> {
  const { delegate } = (page as unknown as InternalPage)._connection.toImpl(page);
  const session = delegate._mainFrameSession._client;
  await session.send('Emulation.setFocusEmulationEnabled', { enabled: state === 'active' });
  await session.send('Page.setWebLifecycleState', { state });
}
