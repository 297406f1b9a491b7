import { once } from 'node:events';
import { stringify } from 'devalue';
import fc from 'fast-check';
import { serve } from 'tidelog/replicate';
import { expect, test } from 'vitest';
import { decodeOutcome, MAX_CALL_DEPTH, MAX_CALL_LENGTH } from '../../src/replicate/calls/wire.js';
import { expectRejection, range, thrownBy } from '../support/helpers.js';
import { createBank } from './bank.js';
import { createChannel, linked } from './ports.js';

const push = (...items) => ({ collection: 'notes', type: 'push', items });
const nested = (depth) => range(depth).reduce((inner) => [inner], 0);
const doubled = (depth) => range(depth).reduce((inner) => [inner, inner], 0);
const circular = {};
circular.self = circular;

/** A replica that checks nothing before it sends. Like the first release, `call` gives no numbers. */
async function rawReplica() {
  const writer = createBank();
  const { port1, port2 } = createChannel();
  serve(writer.store, port1);
  const say = (frame) => port2.postMessage({ tidelog: 1, session: 's', ...frame });
  async function hear(isWanted) {
    for (;;) {
      const [frame] = await once(port2, 'message');
      say({ type: 'received' });
      if (isWanted(frame)) return frame;
    }
  }
  say({ type: 'hello' });
  async function call(text) {
    say({ type: 'calls', calls: [text] });
    return (await hear(({ outcomes }) => outcomes?.length > 0)).outcomes[0];
  }
  return { writer, say, hear, call };
}

test.each([
  ['no JSON', 'junk', 'INVALID_MESSAGE'],
  ['no call', '[7]', 'INVALID_MESSAGE'],
  [
    'a long chain of references',
    JSON.stringify(range(100_000).map((n) => [n + 1])),
    'INVALID_MESSAGE',
  ],
  ['too long', stringify([push('x'.repeat(MAX_CALL_LENGTH))]), 'INVALID_MESSAGE'],
  ['too deep', stringify([push(nested(MAX_CALL_DEPTH))]), 'INVALID_MESSAGE'],
  ['circular', stringify([push(circular)]), 'INVALID_MESSAGE'],
  ['short, but huge by repetition', stringify([push(doubled(60))]), 'INVALID_MESSAGE'],
  [
    'short, but huge by its holes',
    stringify([{ ...push(), items: new Array(2 ** 32 - 1) }]),
    'INVALID_MESSAGE',
  ],
  ['no message', stringify([null]), 'INVALID_MESSAGE'],
  [
    'a request that only methods make',
    stringify([{ collection: 'accounts', type: 'lookUp', key: 'a' }]),
    'INVALID_MESSAGE',
  ],
  [
    'for an unknown collection',
    stringify([[push(1), { ...push(2), collection: 'x' }]]),
    'NOT_FOUND',
  ],
  ['an unknown command', stringify([{ type: 'command', name: 'constructor' }]), 'NOT_FOUND'],
  ['with bad meta', stringify([push(1), { label: 1 }]), 'INVALID_ARGUMENT'],
])('a call that is %s gets an error, and the writer goes on', async (_, text, code) => {
  const { writer, call } = await rawReplica();
  const outcome = await call(text);
  expect(thrownBy(() => decodeOutcome(outcome)).code).toBe(code);
  await call(stringify([push(nested(MAX_CALL_DEPTH - 5))]));
  expect(writer.notes.size).toBe(1);
});

test('a malformed frame, or more calls at once than a replica may send, is refused', async () => {
  const { writer, say, hear } = await rawReplica();
  const isRefusal = ({ type }) => type === 'refused';
  say({ type: 'calls', calls: 7 });
  expect((await hear(isRefusal)).problem).toBe('a malformed frame');
  say({ type: 'calls', calls: range(1001).map(() => stringify([push(1)])) });
  expect((await hear(isRefusal)).problem).toBe('too many calls at once');
  expect(writer.store.version).toBe(0);
});

test('a batch that is repeated, overlaps or follows a gap runs each call once, in order', async () => {
  const { writer, say, hear } = await rawReplica();
  for (const numbers of [[1, 2], [1, 2], [5], [2, 3], [4, 5]]) {
    const calls = numbers.map((number) => stringify([push(number)]));
    say({ type: 'calls', known: 0, first: numbers[0], calls });
  }
  await hear(({ last }) => last === 5);
  expect(writer.notes.toArray()).toEqual([1, 2, 3, 4, 5]);
});

test('whatever else passes over the port disturbs neither side', async () => {
  const { replica, port1, port2 } = await linked();
  const frames = fc.record({
    tidelog: fc.constantFrom(1, 2),
    type: fc.anything(),
    calls: fc.anything(),
  });
  for (const junk of fc.sample(fc.oneof(fc.anything(), frames), 300)) {
    for (const port of [port1, port2]) port.postMessage(junk);
  }
  expect(await replica.pay(1)).toBe(99);
});

test('a replica refuses a message past the limits before it sends it', async () => {
  const { replica } = await linked();
  for (const item of [
    'x'.repeat(MAX_CALL_LENGTH),
    '\n'.repeat(MAX_CALL_LENGTH / 2),
    nested(MAX_CALL_DEPTH),
    circular,
  ]) {
    await expectRejection(replica.store.send(push(item)), 'INVALID_MESSAGE');
  }
  const large = push('x'.repeat(MAX_CALL_LENGTH - 200));
  await Promise.all([large, large].map((message) => replica.store.send(message)));
  expect(replica.notes.size).toBe(2);
});
