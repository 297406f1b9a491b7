import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { expect, onTestFinished, vi } from 'vitest';
import { drive, LOGIN, test } from './driver.js';

test('shows its commits in Redux DevTools during development', async ({ context, site }) => {
  await context.addInitScript(() => {
    window.shown = { actions: [] };
    window.__REDUX_DEVTOOLS_EXTENSION__ = {
      connect({ name, trace }) {
        shown.name = name;
        return {
          init() {},
          subscribe() {},
          send: ({ type }) => shown.actions.push({ type, stack: trace() }),
        };
      },
    };
  });
  const page = await context.newPage();
  await page.goto(site.url);
  const board = drive(page);
  await board.select('login');
  await board.press('Delete');

  await expect
    .poll(() => page.evaluate(() => shown))
    .toEqual({
      name: 'tidelog board',
      actions: expect.arrayContaining([
        { type: `Delete “${LOGIN}”`, stack: expect.stringContaining('deleteCard') },
      ]),
    });
});

test.for([
  ['leaves devtools out of', 'production', false],
  ['keeps devtools in', 'development', true],
])('%s a %s build', async ([, environment, hasDevtools]) => {
  // Vite takes `import.meta.env.DEV` from NODE_ENV, which Vitest has set to "test".
  vi.stubEnv('NODE_ENV', environment);
  onTestFinished(() => vi.unstubAllEnvs());
  const { output } = await build({
    root: fileURLToPath(new URL('../../../examples/board-web', import.meta.url)),
    logLevel: 'error',
    build: { write: false },
  });
  const code = output.map((file) => file.code ?? '').join('');
  expect(code).toContain('tidelog-board');
  expect(code.includes('__REDUX_DEVTOOLS_EXTENSION__')).toBe(hasDevtools);
});
