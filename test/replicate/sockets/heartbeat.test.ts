import { connect, serve, webSocket } from 'tidelog/replicate';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { expectRejection, range } from '../../support/helpers.js';
import { settle } from '../hub.js';
import { createApp, OPTIMISTIC } from '../optimistic/support.js';
import { shared } from './backings.js';
import { fakePair, fakeSocket, receive } from './fake-socket.js';
import { HELLO } from './support.js';

beforeEach(() => {
  vi.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'],
  });
});
afterEach(() => vi.useRealTimers());

async function pass(seconds) {
  for (const _ of range(seconds)) {
    await vi.advanceTimersByTimeAsync(1000);
    await settle(3);
  }
}

async function linked(writer = createApp()) {
  const app = createApp();
  const network = { pairs: [], attempts: [], isDown: false };
  const open = () => {
    network.attempts.push(Date.now());
    if (network.isDown) throw new Error('No route');
    const pair = fakePair();
    network.pairs.push(pair);
    setImmediate(() => serve(writer.store, pair.far, OPTIMISTIC));
    return pair.near;
  };
  const link = await connect(app.store, webSocket(open), OPTIMISTIC);
  onTestFinished(() => link.close());
  return { writer, app, link, network, pair: network.pairs[0] };
}

test('an idle connection stays up', async () => {
  const { link, network } = await linked();
  await pass(120);
  expect([link.snapshot().status, network.attempts.length]).toEqual(['live', 1]);
});

test('both sides give up a silent connection within 20 s, and its write lands on the next', async () => {
  const { writer, app, link, pair } = await linked();
  pair.isCut = true;
  app.counts.increment('n');
  await pass(14);
  expect([pair.near.readyState, pair.far.readyState]).toEqual([1, 1]);
  await pass(7);
  expect([pair.near.readyState, pair.far.readyState]).toEqual([3, 3]);
  await link.flush();
  expect(writer.counts.get('n')).toBe(1);
});

test('a client takes the place of its own dead connection, which the server still holds', async () => {
  const { link, network, pair } = await linked();
  pair.isCut = true;
  pair.near.close();
  await pass(4);
  expect([link.snapshot().status, pair.far.readyState, network.attempts.length]).toEqual([
    'live',
    3,
    2,
  ]);
});

test('attempts come at growing, jittered intervals of at most 10 s, until the link is closed', async () => {
  const { link, network, pair } = await linked();
  network.isDown = true;
  pair.near.close();
  await pass(120);
  const gaps = network.attempts.slice(1).map((time, index) => time - network.attempts[index]);
  const late = gaps.slice(6);
  expect([gaps[0] <= 200, new Set(late).size > 1]).toEqual([true, true]);
  expect(late.filter((gap) => gap < 5000 || gap > 10_000)).toEqual([]);
  expect(link.snapshot()).toMatchObject({
    status: 'reconnecting',
    error: { cause: { message: 'No route' } },
  });
  link.close();
  await pass(30);
  expect(network.attempts).toHaveLength(gaps.length + 1);
});

test('a first attempt that hangs rejects, and a socket that comes too late is closed', async () => {
  const [silent, late] = [fakeSocket(), fakeSocket()];
  const opens = [() => silent, () => new Promise((resolve) => setTimeout(resolve, 25_000, late))];
  const attempts = opens.map((open) =>
    expectRejection(connect(createApp().store, webSocket(open)), 'CLOSED'),
  );
  await pass(26);
  await Promise.all(attempts);
  expect([silent.readyState, late.readyState]).toEqual([3, 3]);
});

test('a client that answers pings is still dropped if it never greets, or never reads', async () => {
  const { store, loose } = createApp();
  const [mute, deaf] = [fakeSocket(), fakeSocket()];
  for (const socket of [mute, deaf]) {
    socket.onSend = (text) => text === '?' && receive(socket, '!');
    serve(store, socket);
  }
  receive(deaf, `${JSON.stringify({ ...HELLO, sender: 'never reads' })}\n`);
  await pass(1);
  deaf.bufferedAmount = 1_000_000;
  loose.set('a', 1);
  await pass(15);
  expect([mute.reason, deaf.readyState]).toEqual(['no greeting', 1]);
  await pass(55);
  expect([deaf.readyState, deaf.sent.join().includes('commit')]).toEqual([3, false]);
});

test('a peer that has lost its storage sends its clients away, and takes them back once it has it', async () => {
  const backing = shared();
  const writer = await backing.open();
  const { link, pair } = await linked(writer);
  backing.hub.member(1).onConnection(false);
  const late = expectRejection(linked(writer), 'CLOSED');
  await pass(40);
  await late;
  expect([link.snapshot().status, pair.far.reason]).toEqual([
    'reconnecting',
    expect.stringMatching(/its storage/),
  ]);
  backing.hub.member(1).onConnection(true);
  await pass(31);
  expect(link.snapshot().status).toBe('live');
});

test('a frame that takes a minute over a slow link keeps the connection alive', async () => {
  const { writer, app, link, network, pair } = await linked();
  const queue = [];
  pair.far.onSend = (text) => queue.push(text);
  writer.loose.set('big', 'x'.repeat(2_000_000));
  await pass(1);
  while (!app.loose.has('big')) {
    receive(pair.near, queue.shift());
    await pass(2);
  }
  expect([link.snapshot().status, pair.far.readyState, network.attempts.length]).toEqual([
    'live',
    1,
    1,
  ]);
});
