import { createList, createMap, createStore, defineCommand } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { expectRejection, expectThrow, record } from '../support/helpers.js';
import { OPTIMISTIC } from './optimistic/support.js';
import { createChannel } from './ports.js';
import { ALL, persisted } from './sockets/backings.js';
import { clientOf, serverOf } from './sockets/support.js';

const OPTIONS = { ...OPTIMISTIC, collections: ['todo', 'done'] };

/** Whatever must stay on the server has "secret" in it. */
function createOffice(hidden = []) {
  const store = createStore();
  const todo = createMap(store, 'todo', { initial: [['a', 1]] });
  const done = createMap(store, 'done');
  const pay = createMap(store, 'secretPay', { initial: hidden });
  const finish = defineCommand(
    store,
    'finish',
    z.string(),
    (key) => void [todo.moveTo(done, key), pay.set('secret bonus', 1)],
  );
  return { store, todo, done, pay, finish };
}

async function overPort(app, options) {
  const { port1, port2 } = createChannel();
  const heard = [];
  port2.on('message', (frame) => heard.push(JSON.stringify(frame)));
  serve(app.store, port1, OPTIONS);
  const own = createOffice();
  const link = await connect(own.store, port2, options);
  const refused = record(link.refused$).values;
  return { ...own, link, heard, codes: () => refused.map(({ error }) => error.code) };
}

const overSocket = async (app, options) =>
  clientOf(await serverOf(app, OPTIONS), { app: createOffice(), options });

describe.each([
  ['a port', overPort, persisted],
  ...ALL.map(([name, backing]) => [`a socket, from a store that is ${name},`, overSocket, backing]),
])('over %s', (_, link, backing) => {
  async function setUp(options = OPTIMISTIC) {
    const office = await backing().open(() => createOffice([['secret key', 'secret value']]));
    return { office, client: await link(office, options) };
  }
  const expectNoSecret = async ({ store, heard }) => {
    await store.send([]);
    expect([heard.join().includes('todo'), heard.join().match(/secret\w*/g)]).toEqual([true, null]);
  };

  test('a commit arrives without the hidden changes, and then without its meta', async () => {
    const { office, client } = await setUp({});
    const commits = record(client.store.commits$, ({ label, changes }) => [label, changes.length]);
    const set = (collection, value) => ({ collection, type: 'set', key: 'k', value });
    await office.store.send(set('todo', 1), { label: 'Open' });
    await office.store.send(set('secretPay', 'secret'), { label: 'secret raise' });
    await office.store.send([set('secretPay', 2), set('todo', 2)], { origin: 'secret' });
    await expectNoSecret(client);
    expect(commits.values).toEqual([
      ['Open', 1],
      [undefined, 0],
      [undefined, 1],
    ]);
  });

  test('no message, move or edit reaches a hidden collection, or tells whether it exists', async () => {
    const { office, client } = await setUp();
    client.pay.set('k', 1);
    client.store.transact(() => client.pay.set('secret key', 'mine'));
    client.todo.moveTo(client.pay, 'a');
    createMap(client.store, 'secretNothing').setAll([[1, 1]]);
    const move = (target) => client.todo.send({ type: 'moveTo', target, key: 'a' });
    await client.link.flush();
    await Promise.all(
      ['secretPay', 'secretNothing'].map((name) => expectRejection(move(name), 'FORBIDDEN')),
    );
    await move('done');
    await expectNoSecret(client);
    expect(client.codes()).toEqual(['FORBIDDEN', 'FORBIDDEN', 'FORBIDDEN', 'FORBIDDEN']);
    expect([office.pay.toArray(), client.pay.size]).toEqual([[['secret key', 'secret value']], 0]);
  });

  test('a command may write to one, and the edits after it go on', async () => {
    const { office, client } = await setUp();
    const finished = client.finish('a');
    client.done.update('a', (count) => count + 1);
    await Promise.all([finished, client.link.flush()]);
    await expectNoSecret(client);
    expect([office.pay.size, client.pay.size, client.done.get('a'), client.codes()]).toEqual([
      2,
      0,
      2,
      [],
    ]);
  });
});

test.each([overPort, overSocket])(
  'hidden declarations, disposals and stored names stay hidden',
  async (link) => {
    const backing = persisted();
    const first = await backing.open(createOffice);
    createList(first.store, 'secretArchive').push('secret');
    await first.saved.close();
    const office = await backing.open(createOffice);
    const client = await link(office, {});
    createList(office.store, 'secretLater', { initial: ['secret'] }).dispose();
    office.todo.set('b', 2);
    await client.store.send([]);
    expect([client.todo.size, client.heard.join().includes('secret')]).toEqual([2, false]);
  },
);

test('a client resumes with the same collections, and is reset with others', async () => {
  const server = await serverOf(createOffice([['k', 1]]), OPTIONS);
  const client = await clientOf(server, { app: createOffice() });
  async function returnTo(collections) {
    await client.cut();
    server.app.pay.increment('k');
    server.options = { ...OPTIMISTIC, collections };
    await client.mend();
    return [client.hasHadSnapshot(), client.pay.get('k')];
  }
  expect(await returnTo(['done', 'todo', 'done'])).toEqual([false, undefined]);
  expect(await returnTo(undefined)).toEqual([true, 3]);
  expect(await returnTo(['todo'])).toEqual([true, undefined]);
  expectThrow(() => client.pay.set('k', 1), 'CLOSED');
});
