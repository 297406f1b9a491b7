import { stringify } from 'devalue';
import { expect, test, vi } from 'vitest';
import { settle } from '../hub.js';
import { OPTIMISTIC } from '../optimistic/support.js';
import { shared } from './backings.js';
import {
  clientOf,
  eventually,
  push,
  rawClientOf,
  serverOf,
  transmission,
  unanswered,
} from './support.js';

test('a client that moves to a peer which is behind waits for it, and is not reset', async () => {
  const backing = shared();
  const [one, other] = [await serverOf(await backing.open()), await serverOf(await backing.open())];
  const client = await clientOf(one);
  await client.sync();
  backing.hub.members.delete(backing.hub.member(2));
  client.text.push('d');
  await client.link.flush();
  await client.cut();
  expect(other.app.read()).toBe('abc');
  await client.mend(other);
  expect([client.read(), client.hasHadSnapshot()]).toEqual(['abcd', false]);
});

test('a repeat of a call that has run is not passed on, since the writer may forget its sender', async () => {
  const backing = shared();
  const server = await serverOf(await backing.open());
  const [watcher, raw] = [await clientOf(server), await rawClientOf(server)];
  const first = await rawClientOf(await serverOf(await backing.open()));
  const sender = 'the same client';
  const call = [{ type: 'calls', known: 0, first: 1 }, stringify([push('d')])];
  await first.greet({ sender });
  await raw.greet({
    sender,
    sent: 1,
    receiptPosition: JSON.parse(first.heard[1].split('\n')[0]).position,
  });
  first.say(...call);
  await eventually(watcher.read).toBe('abcd');
  const onPost = vi.spyOn(backing.hub.member(0), 'onPost');
  raw.say(...call);
  raw.say({ type: 'calls', known: 0, first: 2 }, stringify([push('e')]));
  await eventually(watcher.read).toBe('abcde');
  expect(onPost.mock.calls.map(([text]) => JSON.parse(text).first)).toEqual([2]);
});

test('a refusal at one server is the answer at the next', async () => {
  const backing = shared();
  const accept = ({ collection }) => collection !== 'text';
  const client = await clientOf(await serverOf(await backing.open(), { ...OPTIMISTIC, accept }));
  await unanswered(client, () => {
    client.text.push('d');
    client.counts.increment('n');
  });
  await client.mend(await serverOf(await backing.open()));
  await client.link.flush();
  expect([client.read(), client.counts.get('n'), client.codes()]).toEqual([
    'abc',
    1,
    ['FORBIDDEN'],
  ]);
});

test('an edit is asked about again if its item changes on the way to the writer', async () => {
  const backing = shared();
  const owners = [];
  const accept = ({ changes }) => owners.push(changes[0].previous.owner) && !owners.at(-1);
  const client = await clientOf(await serverOf(await backing.open(), { ...OPTIMISTIC, accept }));
  await settle();
  const release = backing.hold();
  const taken = backing.writer.cards.send({ type: 'patch', key: 'a', fields: { owner: 'them' } });
  await settle();
  client.cards.update('a', (card) => void card.votes++);
  await eventually(() => owners).toEqual([undefined]);
  release();
  await Promise.all([taken, client.link.flush()]);
  expect([owners.at(-1), client.codes(), client.cards.get('a').votes]).toEqual([
    'them',
    ['FORBIDDEN'],
    5,
  ]);
});

test('a change of writer loses no call, and a peer that closes sends its clients away', async () => {
  const backing = shared();
  const server = await serverOf(await backing.open());
  const client = await clientOf(server);
  await backing.writer.peer.close();
  const transmitted = transmission(client);
  const voted = client.vote('a');
  await transmitted;
  await settle();
  backing.hub.member(0).onElection(true);
  expect(await voted).toBe(6);
  await server.app.peer.close();
  await client.until('reconnecting');
});
