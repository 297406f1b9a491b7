/** A small React application on a Vite development server, whose files a test can edit. */
import { on } from 'node:events';
import { mkdtemp, readFile, realpath, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import react from '@vitejs/plugin-react';
import { createServer } from 'vite';
import { expect, onTestFinished } from 'vitest';
import { SOURCE_ALIASES } from '../../../entries.config.js';
import { blocksOf, ROOT, readPage } from '../../guides/pages.js';
import { browserTest, openContext } from '../support/site-test.js';

const GUIDE = readPage('docs/hot-reload.md');

/** The guide's code block whose first line is a comment with this title. */
export function block(title) {
  const heading = `// ${title}\n`;
  const found = blocksOf(GUIDE).find(({ code }) => code.startsWith(heading));
  if (!found) throw new Error(`The guide has no block "${title}".`);
  return found.code.slice(heading.length);
}

/** The guide's inline code that starts with this text. */
export function inlineCode(start) {
  const at = GUIDE.indexOf(`\`${start}`);
  if (at < 0) throw new Error(`The guide has no code that starts with "${start}".`);
  return GUIDE.slice(at + 1, GUIDE.indexOf('`', at + 1));
}

export const MAIN = `
  import { StrictMode } from 'react';
  import { createRoot } from 'react-dom/client';
  import { Editor } from './editor';
  import { Titles } from './titles';
  createRoot(document.getElementById('root')).render(
    <StrictMode><Editor /><Titles /></StrictMode>,
  );`;

const FILES = {
  'index.html': `<link rel="icon" href="data:,"><div id="root"></div>
    <script type="module" src="./main.tsx"></script>`,
  'main.tsx': MAIN,
  // This component lists in `window.modules` each version of the store's module that it has seen.
  'editor.tsx': `
    import { useEffect, useState } from 'react';
    import * as module from './store';
    export function Editor() {
      const [draft, setDraft] = useState('');
      useEffect(() => {
        window.modules ??= [];
        if (!modules.includes(module)) modules.push(module);
      }, [module]);
      return <input value={draft} onChange={(event) => setDraft(event.target.value)} />;
    }`,
  'titles.tsx': block('titles.tsx'),
  'open-store.ts': block('open-store.ts'),
};

async function startVite(root) {
  const server = await createServer({
    root,
    configFile: false,
    cacheDir: join(root, '.cache'),
    logLevel: 'silent',
    plugins: [react()],
    resolve: { alias: SOURCE_ALIASES },
    // The library is bundled as an installed one would be. A late discovery would reload the page.
    optimizeDeps: {
      noDiscovery: true,
      include: [
        ...['', '/react', '/persist', '/indexeddb', '/replicate'].map((path) => `tidelog${path}`),
        'react-dom/client',
        'zod',
      ],
    },
    server: {
      host: '127.0.0.1',
      port: 0,
      // Otherwise the watcher may report a half-written file, and drop the second of two quick edits.
      watch: { awaitWriteFinish: { stabilityThreshold: 60, pollInterval: 20 } },
    },
  });
  return server.listen();
}

function drive(page) {
  return {
    page,
    /** Writes through the latest store, or through the one at that index of `modules`. */
    add: (title, index = -1) =>
      page.evaluate(
        ([title, index]) => {
          try {
            modules.at(index).todo.set(title, { title });
            return 'written';
          } catch (error) {
            return error.code;
          }
        },
        [title, index],
      ),
    flush: () => page.evaluate(() => modules.at(-1).connection.flush()),
    expectTitles: (text) => expect.poll(() => page.locator('p').textContent()).toBe(text),
    expectRevision: (revision) =>
      expect.poll(() => page.evaluate(() => window.modules?.at(-1).revision)).toBe(revision),
  };
}

/** `start(files)` serves the application with those files added, and opens it in a tab. */
export const test = browserTest.extend({
  // The tests take turns in one folder, so that Vite bundles the dependencies once.
  root: [
    // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's needs from its pattern
    async ({}, use) => {
      const root = await realpath(await mkdtemp(join(tmpdir(), 'tidelog-hot-')));
      await symlink(join(ROOT, 'node_modules'), join(root, 'node_modules'), 'junction');
      await use(root);
      await rm(root, { recursive: true, force: true });
    },
    { scope: 'file' },
  ],
  start: ({ browser, root }, use) => use((files) => startApp(browser, root, files)),
});

async function startApp(browser, root, files) {
  const sources = { ...FILES, ...files };
  for (const [name, text] of Object.entries(sources)) await writeFile(join(root, name), text);
  const server = await startVite(root);
  const [url] = server.resolvedUrls.local;
  const problems = [];
  const context = await openContext(browser, url, problems, {});
  onTestFinished(async () => {
    await context.close();
    await server.close();
  });

  /** Resolves once Vite has seen the change. */
  async function save(name, text) {
    const path = join(root, name);
    expect(text).not.toBe(await readFile(path, 'utf8'));
    const changes = on(server.watcher, 'change');
    await writeFile(path, text);
    for await (const [changed] of changes) if (changed === path) return;
  }

  async function openTab() {
    const page = await context.newPage();
    const isConnected = page.waitForEvent('console', (line) => line.text() === '[vite] connected.');
    await page.goto(url);
    await isConnected;
    await page.waitForFunction(() => window.modules);
    return drive(page);
  }

  const tab = await openTab();
  await tab.page.locator('input').fill('draft');
  return {
    ...tab,
    problems,
    openTab,
    save,
    /** Saves the store's module with a new `revision` export. */
    editStore: (revision, text = sources['store.ts']) =>
      save('store.ts', `${text}\nexport const revision = ${JSON.stringify(revision)};`),
    /** A page reload would have emptied the field, and so would a component that lost its state. */
    expectNoReload: async () => expect(await tab.page.locator('input').inputValue()).toBe('draft'),
    expectProblem: (text) => expect.poll(() => problems.join('\n')).toContain(text),
  };
}
