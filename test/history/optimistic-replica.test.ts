import fc from 'fast-check';
import { createMap, optimistic } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { beforeEach, expect, test } from 'vitest';
import { exchange, heldChannel, holdSlices, turn } from '../replicate/optimistic/network.js';
import {
  clientOf,
  createApp,
  OPTIMISTIC,
  overflow,
  pair,
  peersOf,
} from '../replicate/optimistic/support.js';
import { expectRejection } from '../support/helpers.js';
import { begin, captureErrors } from './requests.js';

const A = { title: 'A', votes: 5 };
const both = ({ cards, text }) => [cards.patch('a', { title: 'Mine', votes: 6 }), text.push('d')];

beforeEach(holdSlices);

test('a rollback reaches the writer, with its transient part made here', async () => {
  const { writer, client } = await pair();
  const drafts = createMap(client.store, 'drafts', { transient: true });
  const request = begin(client.store, () => [both(client), drafts.set('a', 1)]);
  await client.sync();
  writer.text.insert(0, '-');
  await request.fail();
  expect([client.cards.get('a'), drafts.size]).toEqual([A, 0]);
  await client.sync();
  expect([writer.cards.get('a'), writer.read(), client.refused]).toEqual([A, '-abc', []]);
  expect(client.history.snapshot().canUndo).toBe(false);
});

test("a rollback that crosses somebody's write keeps that, and still takes back the rest", async () => {
  const { writer, client } = await pair();
  const request = begin(client.store, () => both(client));
  await client.sync();
  writer.cards.patch('a', { title: 'Theirs' });
  await request.fail();
  await client.sync();
  expect([writer.cards.get('a'), writer.read()]).toEqual([{ title: 'Theirs', votes: 5 }, 'abc']);
  expect([client.cards.get('a'), client.refused]).toEqual([writer.cards.get('a'), []]);
});

test('a write that the writer refuses as well is reported once', async () => {
  const { writer, client } = await pair();
  const request = begin(client.store, () => both(client));
  writer.cards.patch('a', { title: 'Theirs' });
  await request.fail();
  await client.sync();
  expect([writer.read(), client.read(), client.codes()]).toEqual(['abc', 'abc', ['CONFLICT']]);
});

test('the rollback of a removal that the writer refuses does not add the item twice', async () => {
  const { writer, client } = await pair();
  // While this one is under way, the removal and its rollback gather in the next submission.
  client.counts.set('first', 1);
  await turn();
  await begin(client.store, () => client.text.removeAt(1)).fail();
  for (const end of [client.up, client.down]) {
    end.deliver();
    await turn();
  }
  writer.text.set(1, 'B');
  await client.sync();
  expect([writer.read(), client.read(), client.codes()]).toEqual(['aBc', 'aBc', ['CONFLICT']]);
});

test('a write that was given up here, but that the writer accepted, is rolled back', async () => {
  const { writer, client } = await pair();
  const request = begin(client.store, () => client.loose.set('k', 'mine'));
  await turn();
  writer.loose.set('k', 'theirs');
  await turn();
  client.down.deliver();
  writer.loose.delete('k');
  await client.sync();
  expect(writer.loose.get('k')).toBe('mine');
  await request.fail();
  await client.sync();
  expect([writer.loose.size, client.history.snapshot().canUndo]).toEqual([0, false]);
});

test('a failed write that a refused undo brings back is rolled back then', async () => {
  const { writer, client } = await pair();
  const request = begin(client.store, () => both(client));
  await client.sync();
  writer.cards.patch('a', { title: 'Theirs' });
  client.history.undo();
  await request.fail();
  await client.sync();
  expect([writer.cards.get('a'), writer.read()]).toEqual([{ title: 'Theirs', votes: 5 }, 'abc']);
});

test('a rollback that the server forbids is reported, and not sent again', async () => {
  let asked = 0;
  const { writer, client } = await pair({ accept: () => ++asked === 1 });
  const request = begin(client.store, () => client.text.push('d'));
  await client.sync();
  await request.fail();
  await client.sync();
  expect([writer.read(), client.read(), client.codes(), asked]).toEqual([
    'abcd',
    'abcd',
    ['FORBIDDEN'],
    2,
  ]);
});

test('across a reset a keyed write is rolled back, and one to a changed list is reported', async () => {
  const errors = captureErrors();
  const { writer, client } = await pair();
  const keyed = begin(client.store, () => client.cards.patch('a', { title: 'Mine' }));
  const listed = begin(client.store, () => client.text.push('d'), { label: 'Type' });
  await client.sync();
  writer.cards.set('b', A);
  overflow(writer);
  writer.cards.replaceAll([['z', A], ...writer.cards]);
  writer.text.insert(0, '-');
  await client.sync();
  await keyed.fail();
  await listed.fail();
  await client.sync();
  expect([writer.cards.get('a'), writer.read()]).toEqual([A, '-abcd']);
  expect(errors()).toEqual([expect.stringMatching(/"Type".*reset/)]);
});

test('a request that fails after the link has closed is reported', async () => {
  const errors = captureErrors();
  const { client } = await pair();
  const request = begin(client.store, () => client.text.push('d'));
  await client.sync();
  client.link.close();
  await request.fail();
  expect(errors()).toEqual([expect.stringContaining('disconnected')]);
});

test('a strict replica refuses it before the request is made', async () => {
  const [writer, reader, [near, far]] = [createApp(), createApp(), heldChannel()];
  serve(writer.store, far);
  await Promise.all([connect(reader.store, near), exchange(near, far)]);
  const settled = optimistic(reader.store, () => reader.text.push('d'), expect.unreachable);
  await expectRejection(settled, 'READ_ONLY');
});

test.each([0, 1])('under share, peer %i rolls back for all', async (index) => {
  const { hub, peers } = await peersOf(OPTIMISTIC, OPTIMISTIC);
  const [mine, other] = [peers[index], peers[1 - index]];
  const request = begin(mine.store, () => both(mine));
  await hub.exchange();
  other.cards.patch('a', { votes: 9 });
  await request.fail();
  await hub.exchange();
  for (const peer of peers)
    expect([peer.cards.get('a'), peer.read(), peer.refused]).toEqual([
      { ...A, votes: 9 },
      'abc',
      [],
    ]);
});

test('whatever the writer and the network do meanwhile, no failed write is left or comes back', async () => {
  const errors = captureErrors();
  const steps = fc.record({
    action: fc.constantFrom(
      ...['good', 'bad', 'bad', 'answer', 'answer', 'mine', 'theirs', 'undo', 'redo'],
    ),
    write: fc.nat(5),
    n: fc.nat(5),
    network: fc.nat(5),
  });
  const writes = [
    ({ loose }, token) => loose.patch('k', { x: token }),
    ({ loose }, token) => loose.patch('k', { x: token, y: token }),
    ({ text }, token, n) => text.insert(n % (text.size + 1), token),
    ({ text }, token, n) => text.size > 0 && text.set(n % text.size, token),
    ({ text }, _, n) => text.size > 0 && text.removeAt(n % text.size),
    ({ text }, _, n) => text.size > 0 && text.move(n % text.size, 0),
  ];
  await fc.assert(
    fc.asyncProperty(fc.array(steps, { maxLength: 40, size: 'max' }), async (program) => {
      const writer = createApp();
      writer.loose.set('k', { x: '', y: '' });
      const client = await clientOf(writer);
      const stateOf = ({ loose, text }) => JSON.stringify([loose, text]);
      const answers = [];
      for (const [index, { action, write, n, network }] of program.entries()) {
        const work = (app) => writes[write](app, `${action} ${index}`, n);
        if (action === 'good' || action === 'bad') {
          const request = begin(client.store, () => work(client));
          answers.push(action === 'good' ? request.succeed : request.fail);
        } else if (action === 'answer') await answers.splice(n % answers.length, 1)[0]?.();
        else if (action === 'undo' || action === 'redo') client.history[action]();
        else if (action === 'mine') work(client);
        // The writer may have queued messages, which must run before an index is chosen.
        else writer.store.transact(() => work(writer));
        await turn();
        if (network < 4) (network % 2 ? client.up : client.down).deliver();
      }
      for (const answer of answers) await answer();
      await client.sync();
      expect(stateOf(client)).toBe(stateOf(writer));
      expect(stateOf(client)).not.toContain('bad');
      for (const direction of ['undo', 'redo'])
        while (client.history[direction]().status !== 'empty')
          expect(stateOf(client)).not.toContain('bad');
    }),
  );
  expect(errors()).toEqual([]);
});
