import fc from 'fast-check';
import {
  createHistory,
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
  defineCommand,
  view,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { share } from 'tidelog/replicate';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { contentOf, launch, leftBy, mapOf } from '../persist/support.js';
import { createHub } from '../replicate/hub.js';
import { clientOf, OPTIMISTIC, overflow } from '../replicate/optimistic/support.js';
import { caughtUp, linked } from '../replicate/ports.js';
import { ALL } from '../replicate/sockets/backings.js';
import { serverOf, clientOf as socketClientOf } from '../replicate/sockets/support.js';
import { expectRejection, expectThrow, record } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

const TRANSIENT = { transient: true };
const file = { name: 'secret', read: () => 'secret' };

function createEditor({ hasTransient = true } = {}) {
  const store = createStore();
  const shapes = createList(store, 'shapes');
  const loose = createMap(store, 'loose');
  const selection = hasTransient ? createList(store, 'selection', TRANSIENT) : undefined;
  const draw = (shape) => [shapes.push(shape), selection?.push(shape)];
  return {
    store,
    shapes,
    loose,
    selection,
    history: createHistory(store, { limit: Infinity }),
    draw: (shape) => store.transact(() => draw(shape)),
    drawCommand: defineCommand(store, 'draw', z.string(), (shape) => void draw(shape)),
    state: () => [shapes.toArray().join(''), selection?.toArray().join('')],
  };
}

describe('in a saved store', () => {
  test('every kind holds anything, and nothing of it is stored', async () => {
    const backend = memoryBackend();
    const { store, items, saved } = await launch(backend, (own) =>
      createMap(own, 'secret map', { ...TRANSIENT, initial: [[file, file]] }),
    );
    const options = { ...TRANSIENT, compare: () => 0 };
    store.transact(() => items.set('secret', file), { label: 'secret' });
    createSortedMap(store, 'secret 1', options).set(file, file);
    createPriorityQueue(store, 'secret 2', options).push(file);
    for (const [n, create] of [createList, createQueue].entries())
      create(store, `secret 3${n}`, TRANSIENT).push(file);
    for (const [n, create] of [createSet, createMultiset].entries())
      create(store, `secret 4${n}`, TRANSIENT).add(file);
    createValue(store, 'secret 5', TRANSIENT).set(file);
    items.dispose();
    await saved.flush();
    expect([backend.records.join().match(/secret/), (await launch(backend)).store.version]).toEqual(
      [null, 9],
    );
  });

  test('it takes part in transactions, views and undo, and checkpoints leave it out', async () => {
    const [backend, editor] = [memoryBackend(), createEditor()];
    const saved = await persist(editor.store, backend);
    const count = view(editor.selection).count();
    editor.draw('a');
    editor.draw('b');
    editor.history.undo();
    editor.selection.push(file);
    expectThrow(() => editor.selection.moveTo(editor.shapes, 1), 'INVALID_VALUE');
    overflow(editor);
    await saved.close();
    const next = createEditor();
    await (await persist(next.store, backend)).close();
    expect([count.snapshot(), next.state(), backend.records.join().includes('selection')]).toEqual([
      2,
      ['a', ''],
      false,
    ]);
  });

  test('it may be written before the load', async () => {
    const [backend, first, next] = [memoryBackend(), createEditor(), createEditor()];
    first.draw('a');
    await (await persist(first.store, backend)).close();
    for (const shape of 'xy') next.selection.push(shape);
    const saved = await persist(next.store, backend);
    next.draw('b');
    await saved.close();
    expect([
      next.state(),
      await contentOf(backend, (store) => createList(store, 'shapes')),
    ]).toEqual([
      ['ab', 'xyb'],
      ['a', 'b'],
    ]);
  });

  test('what is stored under its name is neither loaded nor lost', async () => {
    const backend = await leftBy(mapOf(), (items) => items.set('a', 1));
    const { items, saved } = await launch(backend, mapOf(TRANSIENT), {
      version: 2,
      migrate: (data) => data,
    });
    expect(items.size).toBe(0);
    items.set('b', 2);
    items.dispose();
    await saved.close();
    expect(await contentOf(backend, mapOf(), { version: 2 })).toEqual([['a', 1]]);
  });
});

test('a strict replica cannot have one, before or after it connects', async () => {
  await expectRejection(linked({}, createEditor(), createEditor()), 'INVALID_ARGUMENT');
  await expectRejection(share(createEditor().store, createHub().backend), 'INVALID_ARGUMENT');
  const { replica } = await linked({}, createEditor(), createEditor({ hasTransient: false }));
  expectThrow(() => createList(replica.store, 'selection', TRANSIENT), 'INVALID_ARGUMENT');
});

test("a writer's is not sent, and no message of a replica reaches it", async () => {
  const { writer, replica } = await linked(
    {},
    createEditor(),
    createEditor({ hasTransient: false }),
  );
  const selection = createList(replica.store, 'selection');
  writer.selection.push(file);
  writer.draw('a');
  await expectRejection(selection.send({ type: 'removeAt', index: 0 }), 'NOT_FOUND');
  await expectRejection(
    replica.shapes.send({ type: 'moveTo', target: 'selection', index: 0 }),
    'NOT_FOUND',
  );
  await caughtUp(replica);
  expect([replica.store.version, replica.shapes.toArray(), selection.size]).toEqual([2, ['a'], 0]);
});

describe('on an optimistic replica', () => {
  const pair = async (options) => {
    const writer = createEditor();
    return { writer, client: await clientOf(writer, { app: createEditor(), ...options }) };
  };

  test('its writes are never pending, and may be ones that only a writer could make', async () => {
    const { writer, client } = await pair();
    const uploads = createQueue(client.store, 'uploads', TRANSIENT);
    await uploads.send({ type: 'push', items: [file] });
    await uploads.put(file);
    expect([uploads.shift(), await uploads.take()]).toEqual([file, file]);
    createPriorityQueue(client.store, 'best', TRANSIENT).push(1);
    uploads.close();
    uploads.dispose();
    client.history.undo();
    expect(client.link.snapshot().pending).toBe(0);
    await client.sync();
    expect(writer.store.version).toBe(0);
  });

  test('a mixed write sends only the rest, and its undo takes back both', async () => {
    const { writer, client } = await pair();
    client.draw('a');
    client.draw('b');
    writer.shapes.insert(0, '-');
    await client.sync();
    expect([client.state(), writer.state()]).toEqual([
      ['ab-', 'ab'],
      ['ab-', ''],
    ]);
    client.history.undo();
    client.history.undo();
    await client.sync();
    expect([client.state(), writer.shapes.toArray().join('')]).toEqual([['-', ''], '-']);
    client.history.redo();
    await client.sync();
    expect([client.state(), client.codes()]).toEqual([['a-', 'a'], []]);
  });

  test("a sent move out of it is an edit, and settles with the writer's answer", async () => {
    const { writer, client } = await pair({ accept: ({ changes }) => changes[0].value !== 'x' });
    client.selection.push('a', 'x');
    const move = () => client.selection.send({ type: 'moveTo', target: 'shapes', index: 0 });
    const moves = Promise.all([move(), expectRejection(move(), 'FORBIDDEN')]);
    await client.sync();
    expect([(await moves)[0], writer.shapes.toArray(), client.state()]).toEqual([
      'a',
      ['a'],
      ['a', ''],
    ]);
  });

  test('a reset leaves it alone', async () => {
    const { writer, client } = await pair();
    client.selection.push(file);
    const snapshots = record(client.selection.snapshot$);
    overflow(writer);
    writer.shapes.push('a');
    await client.sync();
    expect([client.shapes.size, snapshots.values.length, client.selection.at(0)]).toEqual([
      1,
      1,
      file,
    ]);
  });

  test("a command uses its writer's, and leaves no undo step if it changes nothing else", async () => {
    const { writer, client } = await pair();
    defineCommand(writer.store, 'select', z.string(), (shape) => void writer.selection.push(shape));
    const select = defineCommand(
      client.store,
      'select',
      z.string(),
      (shape) => void client.selection.push(shape),
    );
    await Promise.all([select('a'), client.sync()]);
    expect([writer.state(), client.state(), client.history.undo().status]).toEqual([
      ['', 'a'],
      ['', ''],
      'empty',
    ]);
  });

  test('under share a command can neither write nor read one, since any peer may run it', async () => {
    const { store, shapes, selection, drawCommand, state } = createEditor();
    const keep = defineCommand(store, 'keep', z.undefined(), () => shapes.push(...selection));
    const hub = createHub();
    const peer = await share(store, hub.backend, OPTIMISTIC);
    onTestFinished(() => peer.close());
    hub.member(0).onElection(true);
    selection.push('a');
    await Promise.all(
      [drawCommand('b'), keep()].map((sent) => expectRejection(sent, 'INVALID_ARGUMENT')),
    );
    expect(state()).toEqual(['', 'a']);
  });

  test('it may be written before the store connects', async () => {
    const [writer, app] = [createEditor(), createEditor()];
    writer.shapes.push('a');
    for (const shape of 'xy') app.selection.push(shape);
    const client = await clientOf(writer, { app });
    expect([client.state(), client.store.version > 2]).toEqual([['a', 'xy'], true]);
  });

  test.each(ALL)('it outlives a reconnection to a store that is %s', async (_, backing) => {
    const create = () => createEditor({ hasTransient: false });
    const server = await serverOf(await backing().open(create));
    const client = await socketClientOf(server, { app: createEditor() });
    await client.cut();
    client.draw('a');
    await client.mend();
    await client.link.flush();
    expect([client.state(), client.heard.concat(client.said).join().includes('selection')]).toEqual(
      [['a', 'a'], false],
    );
  });

  test('any mix of writes, undo and redo ends as it does on a plain store, whenever the answers come', async () => {
    const ACTIONS = {
      draw: ({ draw }, name) => draw(name),
      shape: ({ shapes }, name) => shapes.insert(0, name),
      select: ({ selection }, name) => selection.insert(0, name),
      deselect: ({ selection }) => selection.size > 0 && selection.removeAt(0),
      keep: ({ selection, shapes }) => selection.size > 0 && selection.moveTo(shapes, 0),
      untracked: ({ store, selection }, name) =>
        store.transact(() => selection.push(name), { undoable: false }),
      undo: ({ history }) => history.undo().status,
      redo: ({ history }) => history.redo().status,
    };
    const steps = fc.constantFrom(...Object.keys(ACTIONS), 'undo', 'sync', 'news');
    await fc.assert(
      fc.asyncProperty(fc.array(steps, { minLength: 10, maxLength: 40 }), async (program) => {
        const [{ writer, client }, plain] = [await pair(), createEditor()];
        for (const [index, step] of program.entries()) {
          if (step === 'sync') await client.sync();
          else if (step === 'news') writer.loose.set('n', index);
          else
            expect(ACTIONS[step](client, `${index} `)).toEqual(ACTIONS[step](plain, `${index} `));
          expect(client.state()).toEqual(plain.state());
        }
        await client.sync();
        expect([client.state(), writer.state()[0], client.codes()]).toEqual([
          plain.state(),
          plain.state()[0],
          [],
        ]);
      }),
    );
  });
});
