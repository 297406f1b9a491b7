import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findChromium({ CHROMIUM_PATH, PATH = '' } = process.env): string {
  const suffix = process.platform === 'win32' ? '.exe' : '';
  const onPath = NAMES.flatMap((name) =>
    PATH.split(delimiter).map((folder) => join(folder, name + suffix)),
  );
  const found = (CHROMIUM_PATH ? [CHROMIUM_PATH] : onPath).find(isProgram);
  if (found) return found;
  const problem = CHROMIUM_PATH
    ? `CHROMIUM_PATH is ${CHROMIUM_PATH}, which is not a program.`
    : `None of ${NAMES.join(', ')} is on PATH.`;
  throw new Error(
    `${problem} Install Chromium (on Debian, "apt-get install chromium"), ` +
      'or set CHROMIUM_PATH to the executable of a Chrome or Chromium.',
  );
}

/** Headless, with a fresh profile and none of the browser's own background traffic. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: findChromium(),
    // Playwright turns the cache off, but users' browsers have it.
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
}
