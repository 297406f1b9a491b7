import { once } from 'node:events';
import { stringify } from 'devalue';
import fc from 'fast-check';
import { createStore, defineCommand } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { MAX_MESSAGE_LENGTH } from '../../../src/replicate/sockets/frame-socket.js';
import { expectRejection, nextTask, range, survivors } from '../../support/helpers.js';
import { settle } from '../hub.js';
import { createApp, OPTIMISTIC } from '../optimistic/support.js';
import { ALL, DURABLE, inMemory, shared } from './backings.js';
import { fakeSocket, receive } from './fake-socket.js';
import { clientOf, eventually, HELLO, rawClientOf, serverOf, stateOf } from './support.js';

const INCREMENT = stringify([{ collection: 'counts', type: 'increment', key: 'n' }]);
const SUBMISSION = '{"base":0,"isExact":false,"writes":[]}';
const PIECE = `+${'x'.repeat(MAX_MESSAGE_LENGTH - 1)}`;
const calls = (first, known = 0) => ({ type: 'calls', known, first });
const times = (count, action) => range(count).forEach(action);

/** Runs `offend` beside an honest client, which must not notice. Returns how the offender was closed. */
async function closingOf(offend, { isGreeted = true } = {}) {
  const server = await serverOf();
  const [honest, raw] = [await clientOf(server), await rawClientOf(server)];
  if (isGreeted) await raw.greet();
  const votes = range(20).map(() => honest.vote('a'));
  await offend(raw, honest);
  const closing = await raw.closed;
  expect([await Promise.all(votes), server.stops.length]).toEqual([range(20, 6), 2]);
  return closing;
}

describe('a client is refused, and no other is disturbed, if it sends', () => {
  test.each([
    ['junk', ({ socket }) => socket.send('junk'), 'a malformed frame'],
    ['an empty message', ({ socket }) => socket.send(''), 'a malformed frame'],
    ['JSON of another kind', ({ say }) => say(null), 'a malformed frame'],
    ["a server's frame", ({ say }) => say({ type: 'events' }), 'a malformed frame'],
    ['greetings without end', ({ hello }) => times(2, () => hello()), 'a malformed frame'],
    [
      'a needless acknowledgement',
      ({ say }) => say({ tidelog: 1, type: 'received', known: 0 }),
      'a needless acknowledgement',
    ],
    ['a binary frame', ({ socket }) => socket.send(Buffer.from('{}')), 'a binary frame'],
    [
      'a message past the limit',
      ({ socket }) => socket.send(`${PIECE}x`),
      'a frame that is too large',
    ],
    [
      'pieces without end',
      ({ socket }) => times(70, () => socket.send(PIECE)),
      'a frame that is too large',
    ],
    ['a short piece', ({ socket }) => socket.send('+x'), 'a malformed frame'],
    [
      'a flood of heartbeats',
      ({ socket }) => times(5000, () => socket.send('!')),
      'too many heartbeats',
    ],
    [
      "a flood of the protocol's pings",
      ({ socket }) => times(5000, () => socket.ping()),
      'too many heartbeats',
    ],
    [
      'a call again',
      ({ say }) => times(2, () => say(calls(1), INCREMENT)),
      'calls that are out of order',
    ],
    ['a call after a gap', ({ say }) => say(calls(2), INCREMENT), 'calls that are out of order'],
    [
      'a receipt that it never had',
      ({ say }) => say(calls(8, 7), INCREMENT),
      'calls that are out of order',
    ],
    [
      'a flood of calls',
      ({ say }) => times(5000, (n) => say(calls(n + 1), INCREMENT)),
      'too many calls at once',
    ],
    [
      'two submissions at once',
      ({ say }) => say(calls(1), `${SUBMISSION}\t${SUBMISSION}`),
      'too many calls at once',
    ],
  ])('%s', async (_, offend, reason) => {
    expect(await closingOf(offend)).toEqual([1008, reason]);
  });

  test.each([
    ['calls', ({ say }) => say(calls(1), INCREMENT)],
    ['another protocol', ({ hello }) => hello({ tidelog: 2 })],
    ['an id that could be guessed', ({ hello }) => hello({ sender: 'a' })],
    ['a long frame', ({ socket }) => times(2, () => socket.send(PIECE))],
  ])('%s in place of a greeting', async (_, offend) => {
    expect((await closingOf(offend, { isGreeted: false }))[0]).toBe(1008);
  });

  test('a frame past maxPayload, or one that is no UTF-8', async () => {
    expect((await closingOf(({ socket }) => socket.send('x'.repeat(300_000))))[0]).toBeOneOf([
      1009, 1006,
    ]);
    const broken = ({ socket }) => socket.send(Buffer.from([0xff]), { binary: false });
    expect((await closingOf(broken))[0]).toBeOneOf([1007, 1006]);
  });

  test("another client's greeting", async () => {
    const replay = ({ socket }, honest) => socket.send(honest.said[0]);
    expect(await closingOf(replay, { isGreeted: false })).toEqual([
      1008,
      'a sender id that is in use',
    ]);
  });
});

test("no frame has another sender's id, and a client cannot send as a peer", async () => {
  const backing = shared();
  const server = await serverOf(await backing.open());
  const [one, other] = [await clientOf(server), await clientOf(server)];
  await Promise.all([server.app.vote('a'), one.vote('a')]);
  const senders = backing.storage.records.join().match(/(?<="handled",")[^"]{6,}/g);
  const peerId = senders.find((id) => !id.startsWith('socket:'));
  const raw = await rawClientOf(server);
  await raw.greet({ sender: peerId });
  raw.say(calls(1), `${INCREMENT}\t${INCREMENT}`);
  await eventually(() => other.counts.get('n')).toBe(2);
  expect(await server.app.vote('a')).toBe(8);
  expect(senders.filter((id) => other.heard.join().includes(id.replace('socket:', '')))).toEqual(
    [],
  );
});

test('a client whose id is used on another server takes a new one, and loses no write', async () => {
  const backing = shared();
  const honest = await clientOf(await serverOf(await backing.open()));
  const raw = await rawClientOf(await serverOf(await backing.open()));
  await raw.greet({ sender: JSON.parse(honest.said[0]).sender });
  raw.say(calls(1), INCREMENT);
  await eventually(() => honest.counts.get('n')).toBe(1);
  expect([await honest.vote('a'), honest.codes()]).toEqual([6, []]);
});

test('a client that never reads is handed a few pieces, and is reset once it does', async () => {
  const server = await serverOf(createApp({ retain: 1 }));
  const [slow, quick] = [await clientOf(server), await clientOf(server, { options: {} })];
  const [socket] = server.wss.clients;
  slow.socket.pause();
  let most = 0;
  for (const serial of range(60)) {
    await quick.loose.send({ type: 'set', key: 'pad', value: String(serial).padEnd(600_000) });
    most = Math.max(most, socket.bufferedAmount);
  }
  expect([most > 0, most < 400_000]).toEqual([true, true]);
  slow.socket.resume();
  await slow.sync();
  expect([
    slow.loose.get('pad').trim(),
    slow.heard.filter((text) => text.includes('["start"')).length,
  ]).toEqual(['59', 2]);
});

test.each(ALL)(
  'a store that is %s keeps nothing of a socket that has closed',
  async (_, backing) => {
    const server = await serverOf(await backing().open());
    async function visit() {
      const raw = await rawClientOf(server);
      await raw.greet();
      raw.say(calls(1), INCREMENT);
      await eventually(() => raw.heard.join()).toContain('outcomes":["');
      const [socket] = server.wss.clients;
      raw.socket.close();
      await once(socket, 'close');
      return new WeakRef(socket);
    }
    const references = [await visit(), await visit()];
    server.stops = [];
    expect(await survivors(references)).toBe(0);
  },
);

test.each(ALL)(
  "a command's error arrives without its stack or cause, from a store that is %s",
  async (_, backing) => {
    const create = () => {
      const store = createStore();
      const crash = defineCommand(store, 'crash', z.undefined(), function secretFunction() {
        const details = { cause: new Error('secret cause'), query: 'secret query' };
        throw Object.assign(new TypeError('It broke', details), details);
      });
      return { store, crash };
    };
    const server = await serverOf(await backing().open(create));
    for (const options of [{}, OPTIMISTIC]) {
      const client = await clientOf(server, { app: create(), options });
      await expect(client.crash()).rejects.toMatchObject({
        name: 'TypeError',
        message: 'It broke',
      });
      expect(client.heard.join()).not.toMatch(/secret|\.ts/);
    }
  },
);

test('an item with a fault in each of its many parts gets a short answer', async () => {
  const [server, app] = [await serverOf(), createApp()];
  defineCommand(server.app.store, 'join', z.array(z.string()), String);
  await clientOf(server, { app, options: {} });
  const sent = defineCommand(app.store, 'join', z.any(), String)(range(20_000));
  expect((await expectRejection(sent, 'INVALID_VALUE')).issues).toHaveLength(1000);
});

test.each(DURABLE)(
  'a store that is %s keeps no socket that gave up waiting for its storage',
  async (_, create) => {
    const backing = create();
    const app = await backing.open();
    await clientOf(await serverOf(app));
    const release = backing.hold();
    backing.hub?.member(1).onConnection(false);
    void app.vote('a').catch(() => undefined);
    await settle();
    async function visit(sender) {
      const socket = fakeSocket();
      serve(app.store, socket);
      receive(socket, `${JSON.stringify({ ...HELLO, sender })}\n`);
      await settle();
      socket.close();
      expect(socket.sent).toHaveLength(1);
      return new WeakRef(socket);
    }
    expect(await survivors([await visit('first client'), await visit('second client')])).toBe(0);
    release();
  },
);

describe('random mutations of real frames', () => {
  const TOKENS = [
    ...'[]{}",:\t\n-=+.',
    '0',
    '1e99',
    '-1',
    'null',
    '[]',
    '"__proto__"',
    '9007199254740993',
  ];
  const mutations = fc.array(
    fc.record({
      at: fc.nat(),
      cut: fc.nat(6),
      put: fc.oneof(fc.constantFrom('', ...TOKENS), fc.nat(9).map(String)),
    }),
    { minLength: 1, maxLength: 3 },
  );
  const mutated = (text, changes) =>
    changes.reduce((before, { at, cut, put }) => {
      const start = at % (before.length + 1);
      return before.slice(0, start) + put + before.slice(start + (cut % 2 ? cut : put.length));
    }, text);
  const numRuns = fc.readConfigureGlobal().numRuns * 10;

  async function conversation() {
    const client = await clientOf(await serverOf());
    const strict = await clientOf(await serverOf(), { options: {} });
    client.text.push('d');
    client.text.move(0, 2);
    client.store.transact(() => [client.text.removeAt(1), client.tags.add(new Date(0).toJSON())]);
    client.cards.update('a', (card) => void card.votes++);
    client.bag.add('x', 2);
    client.history.undo();
    await Promise.all([
      client.vote('a'),
      strict.store.send([
        { collection: 'loose', type: 'set', key: 1, value: new Map([[1n, new Date(0)]]) },
      ]),
    ]);
    return { sent: [client.said[1], strict.said[1]], heard: client.heard };
  }

  test.each([
    ['in memory', inMemory],
    ['a peer', shared],
  ])('never break a server that is %s', async (_, backing) => {
    const { sent } = await conversation();
    const server = await serverOf(await backing().open(), { ...OPTIMISTIC, accept: () => true });
    const honest = await clientOf(server, { options: {} });
    const verdicts = new Set();
    let serial = 0;
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...sent),
        mutations,
        fc.nat(5),
        async (frame, changes, which) => {
          const socket = fakeSocket();
          const hello = `${JSON.stringify({ ...HELLO, sender: `mutant-${serial++}` })}\n`;
          const stop = serve(server.app.store, socket, server.options);
          receive(socket, which === 0 ? mutated(hello, changes) : hello);
          await socket.until(() => socket.sent.length > 1);
          const based = frame.replace('"base":0', `"base":${server.app.store.version}`);
          if (socket.readyState === 1)
            receive(socket, which === 0 ? based : mutated(based, changes));
          await socket.until(() => socket.sent.some((text) => text.includes('"outcomes":["')));
          verdicts.add(socket.reason ?? /"(gave|failed)/.exec(socket.sent.join())?.[1]);
          stop();
        },
      ),
      { numRuns },
    );
    await honest.sync();
    expect([honest.link.snapshot(), stateOf(honest)]).toEqual([
      { status: 'live' },
      stateOf(server.app),
    ]);
    expect([...verdicts]).toEqual(expect.arrayContaining(['gave', 'failed', 'a malformed frame']));
  });

  test("at worst close a client's link, with one of our errors", async () => {
    const { heard } = await conversation();
    const codes = new Set();
    await fc.assert(
      fc.asyncProperty(fc.nat(heard.length - 1), mutations, async (which, changes) => {
        const [socket, app] = [fakeSocket(), createApp()];
        const connecting = connect(app.store, socket, OPTIMISTIC).catch((error) => ({ error }));
        for (const [index, text] of heard.entries()) {
          receive(socket, index === which ? mutated(text, changes) : text);
        }
        await nextTask();
        socket.close();
        const link = await connecting;
        await eventually(() => link.error ?? link.snapshot().error).toMatchObject({
          name: 'TidelogError',
        });
        codes.add((link.error ?? link.snapshot().error).code);
      }),
      { numRuns },
    );
    expect([...codes]).toEqual(expect.arrayContaining(['CLOSED', 'CORRUPT']));
  });
});
