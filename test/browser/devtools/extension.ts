/**
 * Runs the Redux DevTools extension's own scripts in ordinary pages, since Chromium no longer loads this
 * build of it (Manifest V2) as an extension. Only the `chrome` object that joins them is a stand-in.
 */
import { fileURLToPath } from 'node:url';
import type { BrowserContext, Page } from 'playwright-core';

const FOLDER = new URL(
  '../../../node_modules/electron-devtools-vendor/extensions/redux-devtools/',
  import.meta.url,
);
const pathOf = (name: string) => fileURLToPath(new URL(name, FOLDER));

/** Runs in a page. A BroadcastChannel carries the port between the application's tab and the background. */
function installChrome() {
  const event = () => {
    const listeners = new Set();
    return {
      addListener: (listener) => listeners.add(listener),
      removeListener: (listener) => listeners.delete(listener),
      emit: (value) => {
        for (const listener of listeners) listener(value);
      },
    };
  };
  const port = (name, postMessage) => ({
    name,
    sender: { tab: { id: 1 } },
    postMessage,
    onMessage: event(),
    onDisconnect: event(),
  });
  const channel = new BroadcastChannel('extension');
  const tab = port('tab', (message) => channel.postMessage(message));
  const onConnect = event();
  let isConnected = false;
  channel.onmessage = ({ data }) => {
    if (!isConnected) onConnect.emit(tab);
    isConnected = true;
    tab.onMessage.emit(data);
  };
  const connect = ({ name }) => {
    if (name === 'tab') return tab;
    const monitor = port(name, () => undefined);
    onConnect.emit(port(name, (message) => monitor.onMessage.emit(message)));
    return monitor;
  };
  const storage = { get: (defaults, done) => done(typeof defaults === 'object' ? defaults : {}) };
  const used = {
    runtime: {
      connect,
      onConnect,
      getBackgroundPage: (done) => done(window),
      lastError: undefined,
    },
    storage: { sync: storage, local: storage },
    devtools: undefined,
  };
  // Menus, icons and notifications do nothing.
  const orNothing = (object) =>
    new Proxy(object, {
      get: (_, name) => {
        if (!(name in object)) return orNothing(() => undefined);
        return typeof object[name] === 'object' ? orNothing(object[name]) : object[name];
      },
    });
  Object.assign(window, { chrome: orNothing(used) });
}

/** Opens the extension's window, which has its background script and its monitor. */
export async function openMonitor(context: BrowserContext, siteUrl: string): Promise<Page> {
  const page = await context.newPage();
  await page.route('**/*', (route) => {
    const name = new URL(route.request().url()).pathname.slice(1) || 'window.html';
    const isOwn = /^(window\.|img\/)|\.woff2$/.test(name);
    return isOwn ? route.fulfill({ path: pathOf(name) }) : route.fallback();
  });
  await page.addInitScript(installChrome);
  await page.addInitScript({ path: pathOf('background.bundle.js') });
  await page.goto(siteUrl);
  return page;
}

/** Gives an application's page the scripts that the extension injects. */
export async function inject(page: Page): Promise<void> {
  await page.evaluate(installChrome);
  for (const name of ['content.bundle.js', 'page.bundle.js']) {
    await page.addScriptTag({ path: pathOf(name) });
  }
}
