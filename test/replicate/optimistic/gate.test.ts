/** What a writer lets an optimistic replica do. */
import fc from 'fast-check';
import { createList, createStore } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { beforeEach, expect, test } from 'vitest';
import { z } from 'zod';
import { decodeOutcome } from '../../../src/replicate/calls/wire.js';
import { encodeSubmission } from '../../../src/replicate/edits/submission.js';
import { encode } from '../../../src/sync/codec.js';
import { expectRejection, expectThrow } from '../../support/helpers.js';
import { createChannel } from '../ports.js';
import { exchange, heldChannel, holdSlices, turn } from './network.js';
import { clientOf, createApp, OPTIMISTIC, pair, peersOf } from './support.js';

const CARD = { title: 'A', votes: 5 };

const stateOf = (app) => Object.values(app).flatMap((one) => (one.changes$ ? [one.toJSON()] : []));

/** A hand-made client. It returns a function that sends a call, and gives the code of each write. */
async function forger(writer, options = OPTIMISTIC) {
  const [up, down] = heldChannel();
  const outcomes = [];
  const post = (fields) => up.postMessage({ tidelog: 1, session: 's', ...fields });
  up.addEventListener('message', ({ data }) => {
    outcomes.push(...(data.outcomes ?? []));
    if (data.type === 'events') post({ type: 'received' });
  });
  serve(writer.store, down, options);
  post({ type: 'hello' });
  const codeOf = (read) => {
    try {
      return read();
    } catch (error) {
      return error.code ?? error.name;
    }
  };
  return async (text) => {
    post({ type: 'calls', calls: [text] });
    await exchange(up, down);
    return codeOf(() =>
      decodeOutcome(outcomes.pop()).map(
        ([, , own]) => codeOf(() => own && decodeOutcome(own)) || 'done',
      ),
    );
  };
}

function submissionOf({ store }, ...edits) {
  const writes = edits.map((batches, id) => ({
    id,
    call: '',
    changes: encode([batches], []),
    undoes: [],
    wantsResult: false,
  }));
  return encodeSubmission({ base: store.version, isExact: false, writes });
}

beforeEach(holdSlices);

test('a writer takes no edits unless it says so', async () => {
  const writer = createApp();
  const { port1, port2 } = createChannel();
  serve(writer.store, port1);
  await expectRejection(connect(createApp().store, port2, OPTIMISTIC), 'FORBIDDEN');
  const send = await forger(writer, {});
  expect(await send(submissionOf(writer, [['text', [['add', 0, undefined, 'x']]]]))).toBe(
    'INVALID_MESSAGE',
  );
  expect(writer.store.version).toBe(0);
});

test('an optimistic store serves strict replicas only', async () => {
  const { writer, client } = await pair();
  const { port1, port2 } = createChannel();
  expectThrow(() => serve(client.store, port1, OPTIMISTIC), 'INVALID_ARGUMENT');
  serve(client.store, port1);
  const strict = createApp();
  await connect(strict.store, port2);
  const votes = strict.vote('a');
  await expect.poll(() => client.sync().then(() => writer.cards.get('a').votes)).toBe(6);
  expect([await votes, strict.cards.get('a').votes]).toEqual([6, 6]);
});

test("accept sees each collection's merged changes on the unedited store, and one refusal refuses all", async () => {
  const seen = [];
  const { writer, client } = await pair({
    accept: (message) => seen.push([message, writer.read()]) && message.collection !== 'tags',
  });
  writer.cards.patch('a', { owner: 'w' });
  writer.text.insert(0, 'X');
  const edit = () => [
    client.text.removeAt(0),
    client.cards.patch('a', { votes: 6 }),
    client.text.removeAt(0),
  ];
  client.store.transact(edit);
  client.store.transact(() => [client.text.clear(), client.tags.add('t')]);
  client.mode.set('B');
  await client.sync();
  const previous = { ...CARD, owner: 'w' };
  const removal = (item) => ({ type: 'remove', index: 1, key: undefined, previous: item });
  expect(seen.slice(0, 2)).toEqual([
    [{ type: 'edit', collection: 'text', changes: [removal('a'), removal('b')] }, 'Xabc'],
    [
      {
        type: 'edit',
        collection: 'cards',
        changes: [
          { type: 'update', index: 0, key: 'a', previous, value: { ...previous, votes: 6 } },
        ],
      },
      'Xabc',
    ],
  ]);
  expect(seen.at(-1)[0]).toEqual({ type: 'set', collection: 'mode', value: 'B' });
  expect([writer.read(), client.read(), client.codes()]).toEqual(['Xc', 'Xc', ['FORBIDDEN']]);
});

test("a rule on the previous item holds against a sender's word for it", async () => {
  const writer = createApp();
  writer.cards.patch('a', { owner: 'w' });
  const accept = ({ changes }) => changes.every(({ previous }) => previous.owner === 'c');
  const send = await forger(writer, { ...OPTIMISTIC, accept });
  const claimed = { ...CARD, owner: 'c' };
  const edit = [['cards', [['update', 0, 'a', { ...claimed, votes: 9 }, claimed]]]];
  expect([await send(submissionOf(writer, edit)), writer.cards.get('a').votes]).toEqual([
    ['FORBIDDEN'],
    5,
  ]);
});

test('a server that is a peer asks accept again if the item changes before the writer has the edit', async () => {
  const {
    hub,
    peers: [writer, server],
  } = await peersOf({}, {});
  const owners = [];
  const accept = ({ changes }) =>
    owners.push(changes[0].previous.owner) && !changes[0].previous.owner;
  const client = await clientOf(server, { accept });
  writer.cards.send({ type: 'patch', key: 'a', fields: { owner: 'w' } });
  await hub.exchange(1);
  client.cards.update('a', (card) => void card.votes++);
  await client.sync();
  await hub.exchange();
  await client.sync();
  expect([owners, client.codes()]).toEqual([[undefined, 'w'], ['FORBIDDEN']]);
  expect([writer, client].map(({ cards }) => cards.get('a'))).toEqual(
    [0, 1].map(() => ({ ...CARD, owner: 'w' })),
  );
});

test.for([
  ['an item that the schema rejects', 'cards', ['add', 0, 'b', { title: 1 }], 'INVALID_VALUE'],
  [
    'a field that the schema strips',
    'cards',
    ['add', 0, 'b', { ...CARD, admin: true }],
    'INVALID_VALUE',
  ],
  ['a key that is taken', 'cards', ['add', 0, 'a', CARD], 'CONFLICT'],
  ["another entry's key", 'cards', ['remove', 0, 'b', CARD], 'CONFLICT'],
  ['another item than is there', 'text', ['remove', 0, undefined, 'z'], 'CONFLICT'],
  ['a key that compares by identity', 'loose', ['add', 0, {}, 1], 'INVALID_ARGUMENT'],
  ['an index past the end', 'text', ['add', 4, undefined, 'x'], 'INVALID_MESSAGE'],
  ['a move past the end', 'text', ['move', 0, undefined, 'a', 3], 'INVALID_MESSAGE'],
  ['a fractional index', 'text', ['add', 0.5, undefined, 'x'], 'INVALID_MESSAGE'],
  ['a key in a list', 'text', ['add', 0, 'k', 'x'], 'INVALID_MESSAGE'],
  ['an unknown change', 'text', ['swap', 0, 1], 'INVALID_MESSAGE'],
  ['more than the capacity', 'jobs', ['add', 0, undefined, 3], 'CONFLICT'],
  ['a second value', 'mode', ['add', 0, undefined, 'B'], 'INVALID_MESSAGE'],
  ['no value', 'mode', ['remove', 0, undefined, 'A'], 'INVALID_MESSAGE'],
  ['a count of 0', 'bag', ['add', 0, 'y', 0], 'INVALID_MESSAGE'],
  ['a total that is not exact', 'bag', ['add', 0, 'y', Number.MAX_SAFE_INTEGER], 'INVALID_MESSAGE'],
  ['a handle', 'best', ['add', 0, 7, 1], 'INVALID_MESSAGE'],
  ['an unknown collection', 'other', ['add', 0, undefined, 1], 'NOT_FOUND'],
])('an edit with %s is refused whole', async ([, name, change, code]) => {
  const writer = createApp();
  writer.jobs.push(1, 2);
  writer.bag.add('x');
  const before = stateOf(writer);
  const send = await forger(writer);
  const harmless = ['tags', [['add', 0, 't', 't']]];
  expect([await send(submissionOf(writer, [harmless, [name, [change]]])), stateOf(writer)]).toEqual(
    [[code], before],
  );
  expect(await send(submissionOf(writer, [harmless]))).toEqual(['done']);
});

test("a forged position cannot break a sorted order, nor a forged value a set's item", async () => {
  const writer = createApp();
  writer.sorted.setAll([
    [1, 1],
    [3, 3],
  ]);
  const send = await forger(writer);
  const sorted = [
    'sorted',
    [
      ['add', 0, 2, 2],
      ['move', 1, 1, 1, 2],
    ],
  ];
  await send(submissionOf(writer, [sorted, ['tags', [['add', 0, 't', 'other']]]]));
  expect([[...writer.sorted.keys()], writer.tags.toArray()]).toEqual([[1, 2, 3], ['t']]);
});

test("a writer's one-way transform refuses the calls and edits of a sender that has no schema", async () => {
  const [writer, app] = [z.number().transform((n) => n * 100), undefined].map((schema) => {
    const store = createStore();
    return { store, cents: createList(store, 'cents', { schema }) };
  });
  const client = await clientOf(writer, { app });
  app.cents.insert(0, 2);
  app.cents.push(1);
  await client.sync();
  expect([writer.cents.size, app.cents.size, client.codes()]).toEqual([
    0,
    0,
    ['INVALID_VALUE', 'INVALID_VALUE'],
  ]);
});

test('no edit, however wrong, stops the writer or leaves a replica unable to follow', async () => {
  const part = fc.constantFrom(
    undefined,
    'a',
    'b',
    'A',
    1,
    -1,
    null,
    CARD,
    { title: 'B', votes: 0 },
    [1],
  );
  const index = fc.oneof(fc.nat(3), fc.nat(1), fc.constantFrom(-1, 2 ** 40, '0', Number.NaN));
  const change = fc.oneof(
    fc.tuple(fc.constantFrom('add', 'remove'), index, part, part),
    fc.tuple(fc.constant('update'), index, part, part, part),
    fc.tuple(fc.constant('move'), index, part, part, index),
  );
  const name = fc.constantFrom('cards', 'text', 'loose', 'sorted', 'tags', 'bag', 'jobs', 'mode');
  const edit = fc.array(fc.tuple(name, fc.array(change, { maxLength: 2 })), { maxLength: 2 });
  const damage = fc.option(fc.tuple(fc.nat(), fc.constantFrom('', '\n', '9', '"', '[')), {
    freq: 2,
  });
  const attempts = fc.array(fc.tuple(fc.array(edit, { maxLength: 4 }), damage), {
    minLength: 20,
    maxLength: 20,
  });
  await fc.assert(
    fc.asyncProperty(attempts, async (all) => {
      const { writer, client } = await pair();
      const send = await forger(writer);
      for (const [edits, cut] of all) {
        const text = [...submissionOf(writer, ...edits)];
        if (cut) text[cut[0] % text.length] = cut[1];
        await send(text.join(''));
      }
      client.text.push('alive');
      await turn();
      await client.sync();
      expect([client.link.snapshot(), writer.text.at(-1)]).toEqual([
        { status: 'live', pending: 0 },
        'alive',
      ]);
      expect(stateOf(client)).toEqual(stateOf(writer));
    }),
  );
});

test('writes that a server cannot pass on are refused with the remedy', async () => {
  const [writer, server] = [createApp(), createApp()];
  const [up, down] = heldChannel();
  serve(writer.store, down);
  await Promise.all([connect(server.store, up), exchange(up, down)]);
  const client = await clientOf(server);
  client.text.push('d');
  await exchange(up, down, client.up, client.down);
  expect([client.read(), client.refused[0].error.message]).toEqual([
    'abc',
    expect.stringContaining('optimistic: true'),
  ]);
});
