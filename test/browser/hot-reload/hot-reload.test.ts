/** Runs the code of docs/hot-reload.md, as it is printed, on a Vite development server. */
import { once } from 'node:events';
import { createMap, createStore } from 'tidelog';
import { serve } from 'tidelog/replicate';
import { describe, expect, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { block, inlineCode, MAIN, test } from './app.js';

const SHARED = block('store.ts');

function replaced(text, pattern, replacement) {
  expect(text).toMatch(pattern);
  return text.replace(pattern, replacement);
}

const openedWith = (imports, call) => imports + replaced(SHARED, /share\(store.*\)/, call);

const PERSISTED = openedWith(
  `import { persist } from 'tidelog/persist';
  import { indexedDb } from 'tidelog/indexeddb';`,
  inlineCode('persist(store'),
);

/** Starts a server, and returns a store's module that connects to it. */
async function startServer() {
  const store = createStore();
  createMap(store, 'todo');
  const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  let isReachable = true;
  sockets.on('connection', (socket) =>
    isReachable ? serve(store, socket, { optimistic: true }) : socket.terminate(),
  );
  await once(sockets, 'listening');
  const setReachable = (value) => {
    isReachable = value;
    if (!value) for (const socket of sockets.clients) socket.terminate();
  };
  onTestFinished(() => {
    setReachable(false);
    sockets.close();
  });
  const imports = `import { connect, webSocket } from 'tidelog/replicate';
    const url = 'ws://127.0.0.1:${sockets.address().port}';`;
  return { source: openedWith(imports, inlineCode('connect(store')), setReachable };
}

/**
 * A line for the top of the store's module. It writes through the old store in the update's own
 * task.
 */
const lastWrite = (title) => `window.modules?.at(-1).todo.set('${title}', { title: '${title}' });`;

async function expectSaved(app, titles) {
  await app.expectTitles(titles);
  await app.flush();
  await app.expectNoReload();
  await (await app.openTab()).expectTitles(titles);
}

/**
 * Makes two quick edits. One component is fetched between them and one after, so each imports its own
 * version of the store's module, and the two versions run at once. Only the later may stay open.
 */
async function editTwiceAtOnce(app, source) {
  let release: () => void;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  await app.page.route(/titles\.tsx/, (route) => held.then(() => route.continue()));
  const pause = 'await new Promise((resolve) => { window.resume = resolve; });';
  await app.editStore('first', `${pause} ${source} window.overtaken = todo;`);
  await app.page.waitForFunction(() => window.resume);
  await app.editStore('second', `window.resume?.(); await null; ${source}`);
  release();
  await app.expectRevision('second');
  const lateWrite = app.page.evaluate(() => overtaken.set('late', { title: 'late' }));
  await expect(lateWrite).rejects.toThrow('closed');
}

describe.each([
  ['persist', () => PERSISTED],
  ['share', () => SHARED],
  ['connect', async () => (await startServer()).source],
])('a store that is opened with %s', (_, sourceOf) => {
  test('keeps every write from before an edit, and refuses a late one', async ({ start }) => {
    const source = await sourceOf();
    const app = await start({ 'store.ts': source });
    await app.add('early');
    await app.editStore(1, lastWrite('unsaved') + source);
    await app.expectRevision(1);
    expect(await app.add('late', 0)).toBe('CLOSED');
    await app.add('new');
    await expectSaved(app, 'early, unsaved, new');
    expect(app.problems).toEqual([]);
  });

  test('goes on saving after edits that fail', async ({ start }) => {
    const source = await sourceOf();
    const app = await start({ 'store.ts': source });
    await app.editStore(1);
    await app.expectRevision(1);

    await app.editStore(2, `${source} const = ;`);
    await app.expectProblem('Failed to reload');
    expect(await app.add('meanwhile')).toBe('written');

    await app.editStore(3, replaced(source, /z\.string\(\)/, 'z.number()'));
    await app.expectProblem('expected number');

    await app.editStore(4);
    await app.expectRevision(4);
    await app.add('new');
    await expectSaved(app, 'meanwhile, new');
  });

  test('has one store open after two quick edits whose modules run at once', async ({ start }) => {
    const source = await sourceOf();
    const app = await start({ 'store.ts': source });
    await app.add('early');

    await editTwiceAtOnce(app, source);
    await app.add('new');
    await expectSaved(app, 'early, new');
    expect(app.problems).toEqual([]);
  });
});

test('two tabs that share a store take the same edit, and stay in step', async ({ start }) => {
  const app = await start({ 'store.ts': SHARED });
  const other = await app.openTab();
  await other.add('early');
  await app.editStore(1);
  await Promise.all([app.expectRevision(1), other.expectRevision(1)]);
  await app.add('mine');
  await other.expectTitles('early, mine');
  await other.add('theirs');
  await app.expectTitles('early, mine, theirs');
  await app.expectNoReload();
  expect(app.problems).toEqual([]);
});

test('an update waits for the writes that were made while the server was away', async ({
  start,
}) => {
  const { source, setReachable } = await startServer();
  const app = await start({ 'store.ts': source });
  setReachable(false);
  await app.editStore(1, lastWrite('offline') + source);
  await app.expectTitles('offline');
  setReachable(true);
  await app.expectRevision(1);
  await expectSaved(app, 'offline');
});

test('an update fails while the old store cannot save, and the next one keeps its writes', async ({
  start,
}) => {
  const source = replaced(PERSISTED, /indexedDb\('app'\)/, 'failing($&)');
  const failing = `const failing = (storage) => ({
    ...storage,
    append: (...args) => window.isFull ? Promise.reject(new Error('Full')) : storage.append(...args),
  });`;
  const app = await start({ 'store.ts': failing + source });
  await app.page.evaluate('window.isFull = true');
  await app.add('unsaved');
  await app.editStore(1);
  await app.expectProblem('Failed to reload');
  expect(await app.add('meanwhile')).toBe('written');
  await app.page.evaluate('window.isFull = false');
  await app.editStore(2);
  await app.expectRevision(2);
  await expectSaved(app, 'unsaved, meanwhile');
});

test('with only hot.dispose, a late write stops the new store from saving', async ({ start }) => {
  const app = await start({
    'store.ts': PERSISTED,
    'open-store.ts': `export function openStore(hot, store, open) {
      hot.dispose(() => store.close());
      return open();
    }`,
  });
  await app.editStore(1);
  await app.expectRevision(1);
  await app.add('late', 0);
  await app.page.evaluate(() => modules[0].connection.flush());
  await app.add('new');
  const failure = app.page.evaluate(() => modules[1].connection.flush().catch(({ code }) => code));
  expect(await failure).toBe('CONFLICT');
});

test('a store in memory keeps its items through edits that work, fail or overlap', async ({
  start,
}) => {
  const source = block('store.ts, in memory');
  const app = await start({ 'store.ts': source });
  await app.add('early');
  await app.editStore(
    1,
    `modules[0].todo.send({ type: 'set', key: 'sent', value: { title: 'sent' } });${source}`,
  );
  await app.expectRevision(1);
  expect(await app.add('late', 0)).toBe('CLOSED');
  await app.add('new');

  await app.editStore(2, `${source} const = ;`);
  await app.expectProblem('Failed to reload');
  await app.editStore(3, replaced(source, /z\.string\(\)/, 'z.number()'));
  await app.expectProblem('expected number');
  await editTwiceAtOnce(app, source);
  await app.add('last');
  await app.expectTitles('early, sent, new, last');
  await app.expectNoReload();
});

test('an entry module that imports the store reloads the page, and loses no write', async ({
  start,
}) => {
  const app = await start({ 'store.ts': SHARED, 'main.tsx': `import './store'; ${MAIN}` });
  await app.add('early');
  await Promise.all([app.page.waitForEvent('load'), app.editStore(1)]);
  await app.expectRevision(1);
  await app.expectTitles('early');
  expect(app.problems).toEqual([]);
});

test('an edit to a component leaves the store alone', async ({ start }) => {
  const app = await start({ 'store.ts': SHARED });
  await app.add('one');
  await app.save('titles.tsx', replaced(block('titles.tsx'), /', '/, "' + '"));
  expect(await app.add('two', 0)).toBe('written');
  await app.expectTitles('one + two');
  await app.expectNoReload();
  expect(app.problems).toEqual([]);
});

describe('a collection that is declared in another module', () => {
  /** A component that shows the notes, and hands them to the test. */
  const showing = (path) => `
    import { useSnapshot } from 'tidelog/react';
    import { notes } from '${path}';
    export function Titles() {
      window.notes = notes;
      return <p>{useSnapshot(notes).items.join(', ')}</p>;
    }`;
  const push = (app, note) => app.page.evaluate((note) => void notes.push(note), note);

  test('is DUPLICATE_KEY if the module just declares it again', async ({ start }) => {
    const source = replaced(block('notes.ts'), /previous\?\.store === store/, 'false');
    const app = await start({
      'store.ts': PERSISTED,
      'notes.ts': source,
      'titles.tsx': showing('./notes'),
    });
    await app.save('notes.ts', `${source}// Edited.`);
    await app.expectProblem('List "notes" already has this name');
    expect(app.problems.join()).toContain('see "Hot reload"');
    expect(app.problems.join()).not.toContain('dispose');
  });

  test('takes a new schema if the store’s module calls its function', async ({ start }) => {
    const declaration = `import { declareNotes } from './declare-notes';
      ${inlineCode('export const notes')}`;
    const source = block('declare-notes.ts');
    const app = await start({
      'store.ts': replaced(SHARED, /export const connection/, `${declaration}\n$&`),
      'declare-notes.ts': source,
      'titles.tsx': showing('./store'),
    });
    await push(app, 'early');
    await app.save('declare-notes.ts', replaced(source, /z\.string\(\)/, '$&.min(2)'));
    await app.page.waitForFunction(() => modules.length === 2);
    await expect(push(app, 'x')).rejects.toThrow('Too small');
    await push(app, 'new');
    await expectSaved(app, 'early, new');
    expect(app.problems).toEqual([]);
  });

  test('is reused until the store is replaced, and keeps its data', async ({ start }) => {
    const app = await start({
      'store.ts': SHARED,
      'notes.ts': block('notes.ts'),
      'titles.tsx': showing('./notes'),
    });
    await push(app, 'early');
    await app.save('notes.ts', `${block('notes.ts')} window.isEdited = true;`);
    await app.page.waitForFunction(() => window.isEdited);
    await push(app, 'edited');
    await app.editStore(1);
    await app.expectRevision(1);
    await push(app, 'new');
    await expectSaved(app, 'early, edited, new');
    expect(app.problems).toEqual([]);
  });
});
