import { expire } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { range, record } from '../support/helpers.js';
import { exchange, heldChannel, turn } from './optimistic/network.js';
import { clientOf, createApp, OPTIMISTIC, overflow, peersOf } from './optimistic/support.js';

const itself = (time) => time;
const advance = (ms) => vi.advanceTimersByTime(ms);
const keysOf = (...apps) => apps.map(({ counts }) => [...counts.keys()].join(''));

function writerWith(times) {
  const writer = createApp();
  writer.counts.setAll(Object.entries(times));
  return writer;
}

/** Lets time pass in steps, and delivers everything after each. */
async function pass(steps, ms, sync) {
  for (const _ of range(steps)) {
    advance(ms);
    await sync();
  }
}

let errors = [];
beforeEach(() => {
  vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  errors = vi.spyOn(console, 'error').mockImplementation(() => undefined).mock.calls;
});
afterEach(() => void vi.useRealTimers());

describe('on a strict replica', () => {
  async function strictClientOf(writer, options) {
    const app = createApp();
    expire(app.counts, itself);
    const [up, down] = heldChannel();
    serve(writer.store, down, options);
    const connecting = connect(app.store, up);
    await exchange(up, down);
    return { ...app, link: await connecting, sync: () => exchange(up, down) };
  }

  test('it follows a writer that expires, even one that accepts nothing', async () => {
    const writer = writerWith({ a: 10, b: 20 });
    expire(writer.counts, itself);
    const client = await strictClientOf(writer, { accept: () => false });
    await pass(1, 10, client.sync);
    expect([keysOf(writer, client), errors]).toEqual([['b', 'b'], []]);
  });

  test('it says once that the writer does not expire, and asks ever more rarely', async () => {
    const writer = writerWith({ a: 10 });
    const accept = vi.fn(() => true);
    const client = await strictClientOf(writer, { accept });
    await pass(60, 1000, client.sync);
    expect([keysOf(client), accept.mock.calls.length]).toEqual([['a'], 5]);
    expect(errors).toMatchObject([
      [expect.stringContaining('Call expire there'), { code: 'NOT_FOUND' }],
    ]);
  });

  test('peers remove each item once, and spare one that is extended in the same batch', async () => {
    const { hub, peers } = await peersOf({}, {});
    for (const peer of peers) for (const name of ['counts', 'sorted']) expire(peer[name], itself);
    const [first, second] = peers;
    void first.counts.send({ type: 'setAll', entries: Object.entries({ a: 10, b: 10, c: 10 }) });
    await hub.exchange();
    const commits = record(second.store.commits$).values;
    void first.counts.send({ type: 'set', key: 'b', value: 50 });
    await pass(2, 10, hub.exchange);
    expect([keysOf(...peers), errors]).toEqual([['b', 'b'], []]);
    expect(commits.map(({ origin }) => origin)).toEqual([undefined, 'expiry']);
  });

  test('peers find the due items of a list whose indexes are shifting', async () => {
    const { hub, peers } = await peersOf({}, {});
    const [first] = peers;
    void first.text.send({ type: 'replaceAll', items: [10, 50, 10] });
    await hub.exchange();
    for (const { text } of peers) expire(text, itself);
    void first.text.send({ type: 'insert', index: 0, value: 60 });
    await pass(1, 10, hub.exchange);
    expect(peers.map(({ read }) => read())).toEqual(['6050', '6050']);
  });
});

describe('on an optimistic replica', () => {
  async function expiringClientOf(writer, options) {
    const app = createApp();
    expire(app.counts, itself);
    return clientOf(writer, { app, ...options });
  }

  test('an item goes at once, and then from the writer, with no undo step', async () => {
    const writer = writerWith({ a: 10, b: 20 });
    const client = await expiringClientOf(writer);
    const commits = record(writer.store.commits$).values;
    advance(10);
    expect(keysOf(writer, client)).toEqual(['ab', 'b']);
    await client.sync();
    expect(commits).toMatchObject([{ origin: 'expiry', undoable: false }]);
    expect([keysOf(writer), client.history.snapshot().canUndo]).toEqual([['b'], false]);
  });

  test('an item that somebody has extended comes back, and the others still go', async () => {
    const writer = writerWith({ a: 10, b: 10 });
    const client = await expiringClientOf(writer);
    writer.counts.set('a', 50);
    await pass(1, 10, client.sync);
    await pass(1, 0, client.sync);
    expect(keysOf(writer, client)).toEqual(['a', 'a']);
    await pass(1, 40, client.sync);
    expect([keysOf(writer, client), client.codes()]).toEqual([['', ''], []]);
  });

  test('tabs that all expire the same items remove each once, with no refusal', async () => {
    const { hub, peers } = await peersOf(OPTIMISTIC, OPTIMISTIC, OPTIMISTIC);
    for (const { counts } of peers) expire(counts, itself);
    peers[1].counts.setAll(Object.entries({ a: 10, b: 20, c: 30, d: 99 }));
    await hub.exchange();
    const removed = record(peers[2].counts.changes$, ({ changes }) => changes[0].key).values;
    await pass(4, 10, hub.exchange);
    expect(peers.flatMap(({ codes }) => codes())).toEqual([]);
    expect([keysOf(...peers), removed, errors]).toEqual([['d', 'd', 'd'], ['a', 'b', 'c'], []]);
  });

  test('a forbidden removal is tried ever more rarely, and holds up no later one', async () => {
    const writer = writerWith({ a: 10, b: 30_000 });
    const accept = ({ changes }) => changes.every(({ key }) => key !== 'a');
    const client = await expiringClientOf(writer, { accept });
    await pass(60, 1000, client.sync);
    expect(keysOf(writer, client)).toEqual(['a', 'a']);
    expect(client.codes()).toEqual(Array(5).fill('FORBIDDEN'));
  });

  test('more than one edit can carry goes in several', async () => {
    const writer = createApp();
    for (const key of range(5)) writer.loose.set(key, String(key).repeat(1_500_000));
    const client = await clientOf(writer);
    expire(client.loose, () => 10);
    await pass(5, 10, client.sync);
    expect([writer.loose.size, client.codes(), errors]).toEqual([0, [], []]);
  });

  test('a priority queue is left to the writer', async () => {
    const { hub, peers } = await peersOf(OPTIMISTIC, OPTIMISTIC);
    for (const { best } of peers) expire(best, itself);
    for (const value of [10, 50]) void peers[1].best.send({ type: 'push', value });
    await hub.exchange();
    await pass(1, 10, hub.exchange);
    expect([peers.map(({ best }) => best.toArray()), errors]).toEqual([[[50], [50]], []]);
  });

  test('items that arrive in a reset expire', async () => {
    const writer = createApp();
    const client = await expiringClientOf(writer);
    writer.counts.set('z', 99);
    await turn();
    overflow(writer);
    writer.counts.set('a', 10);
    await client.sync();
    expect(keysOf(client)).toEqual(['za']);
    await pass(1, 10, client.sync);
    expect(keysOf(writer, client)).toEqual(['z', 'z']);
  });

  test('once the link has closed, it keeps the items and says so once', async () => {
    const client = await expiringClientOf(writerWith({ a: 10, b: 2000 }));
    client.link.close();
    await pass(10, 1000, turn);
    expect(keysOf(client)).toEqual(['ab']);
    expect(errors).toMatchObject([[expect.any(String), { code: 'CLOSED' }]]);
  });
});
