import { stringify } from 'devalue';
import { createList, createMap, createStore } from 'tidelog';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { expectRejection, nextTask, range, record } from '../../support/helpers.js';
import { memoryBackend } from '../../support/memory-backend.js';
import { createHub, settle } from '../hub.js';
import { createApp, OPTIMISTIC, overflow } from '../optimistic/support.js';
import { ALL, DURABLE, persisted, shared } from './backings.js';
import { clientOf, eventually, rawClientOf, serverOf, stateOf, transmission } from './support.js';

const STRICT = { options: {} };
const push = (item) => ({ collection: 'text', type: 'push', items: [item] });
const copyOf = ({ revision, records }) => Object.assign(memoryBackend(), { revision, records });

/** Makes a write that the server runs, and whose answer is lost. */
async function unanswered(client, write) {
  const { version } = client.server.app.store;
  client.isDeaf = true;
  write();
  await eventually(() => client.server.app.store.version).toBeGreaterThan(version);
  await client.server.app.saved?.flush();
  await client.cut();
}

/** Makes a write that is transmitted, and never arrives. */
async function undelivered(client, write) {
  client.isMute = true;
  const transmitted = transmission(client);
  write();
  await transmitted;
  await client.cut();
}

describe.each(ALL)('with a store that is %s', (_, backing) => {
  test('a client gets only the commits that it missed, and its readers and undo carry on', async () => {
    const server = await serverOf(await backing().open());
    const [client, strict] = [await clientOf(server), await clientOf(server, STRICT)];
    client.text.set(1, 'B');
    await client.link.flush();
    await strict.sync();
    const readers = [client, strict].map(({ store }) => record(store.commitsSince(store.version)));
    await Promise.all([client.cut(), strict.cut()]);
    for (const _ of range(19)) await server.app.text.send({ type: 'insert', index: 0, value: '-' });
    await Promise.all([client.mend(), strict.mend()]);
    expect(readers.map(({ values, error }) => [values.length, error])).toEqual([
      [19, undefined],
      [19, undefined],
    ]);
    expect([client.hasHadSnapshot(), strict.hasHadSnapshot()]).toEqual([false, false]);
    client.history.undo();
    await client.link.flush();
    await strict.sync();
    expect(strict.read()).toBe(`${'-'.repeat(19)}abc`);
  });

  test.each([
    ['answer', unanswered],
    ['call', undelivered],
  ])(
    'a write whose %s is lost takes effect once, and those of the outage follow',
    async (_, lose) => {
      const server = await serverOf(await backing().open());
      for (const options of [{}, OPTIMISTIC]) {
        const client = await clientOf(server, { options });
        const { votes } = client.cards.get('a');
        const sends = [];
        await lose(client, () => sends.push(client.vote('a')));
        sends.push(client.vote('a'));
        await client.mend();
        expect(await Promise.all(sends)).toEqual([votes + 1, votes + 2]);
      }
    },
  );

  test('a client that the journal has left behind is reset, and its lost write still runs once', async () => {
    const server = await serverOf(await backing().open());
    const client = await clientOf(server);
    await undelivered(client, () => {
      client.counts.increment('n');
      client.cards.update('a', (card) => void card.votes++);
    });
    for (const letter of 'vwxyz') {
      await server.app.loose.send({ type: 'set', key: 'pad', value: letter.repeat(3_500_000) });
    }
    await server.app.loose.send({ type: 'delete', key: 'pad' });
    await client.mend();
    await client.link.flush();
    expect([client.hasHadSnapshot(), client.codes()]).toEqual([true, []]);
    expect([client.counts.get('n'), client.cards.get('a').votes]).toEqual([1, 6]);
  });

  test('a cut in the middle of a long catch-up loses and repeats nothing', async () => {
    const server = await serverOf(await backing().open());
    const client = await clientOf(server);
    await unanswered(client, () => client.counts.increment('n'));
    for (const key of range(8)) {
      await server.app.loose.send({ type: 'set', key, value: 'x'.repeat(60_000) });
      await nextTask();
    }
    let frames = 0;
    client.isCutAt = (text) => text.includes('"isPartial":true') && ++frames === 3;
    await client.mend();
    await client.link.flush();
    expect([frames > 3, client.hasHadSnapshot(), client.counts.get('n')]).toEqual([true, false, 1]);
    expect(client.loose.size).toBe(8);
  });
});

test('a cut in the middle of a snapshot leaves the old state, and the next one replaces it', async () => {
  const server = await serverOf();
  const client = await clientOf(server);
  await client.cut();
  overflow(server.app);
  server.app.loose.setAll(range(20).map((key) => [key, 'x'.repeat(60_000)]));
  const sizes = record(client.loose.snapshot$, ({ size }) => size).values;
  let frames = 0;
  client.isCutAt = (text) => text.includes('"isPartial":true') && ++frames === 3;
  await client.mend();
  expect([frames > 3, sizes]).toEqual([true, [0, 20]]);
});

describe.each(DURABLE)('with a store that is %s', (_, create) => {
  test('no client hears of a commit before it is durable, not even in a snapshot', async () => {
    const backing = create();
    const server = await serverOf(await backing.open());
    const [client, other] = [await clientOf(server), await clientOf(server, STRICT)];
    await client.sync();
    const release = backing.hold();
    const transmitted = transmission(client);
    client.text.push('d');
    await transmitted;
    await settle(50);
    const late = await rawClientOf(server);
    late.hello();
    await settle(50);
    expect([client.link.snapshot().pending, other.read()]).toEqual([1, 'abc']);
    expect(late.heard.join()).not.toContain('"d"');
    release();
    await eventually(() => [other.read(), late.heard.join().includes('"d"')]).toEqual([
      'abcd',
      true,
    ]);
  });

  test.each([
    ['answer', unanswered],
    ['call', undelivered],
  ])('a write whose %s is lost takes effect once on the next server', async (_, lose) => {
    const backing = create();
    const client = await clientOf(await serverOf(await backing.open()));
    client.cards.patch('a', { title: 'Mine' });
    await client.link.flush();
    await lose(client, () => {
      client.counts.increment('n');
      client.text.insert(1, 'X');
    });
    const next = await serverOf(await backing.open());
    await next.app.text.send({ type: 'insert', index: 0, value: '-' });
    await client.mend(next);
    await client.link.flush();
    expect([client.read(), client.counts.get('n'), client.codes()]).toEqual(['-aXbc', 1, []]);
    for (const _ of range(3)) client.history.undo();
    await client.link.flush();
    expect([client.read(), client.cards.get('a').title]).toEqual(['-abc', 'A']);
    expect([client.hasHadSnapshot(), stateOf(client)]).toEqual([false, stateOf(next.app)]);
  });

  test('a checkpoint keeps the receipts, and the position of a client that is up to date', async () => {
    const backing = create();
    const server = await serverOf(await backing.open());
    const [client, idle] = [await clientOf(server), await clientOf(server, STRICT)];
    await unanswered(client, () => client.counts.increment('n'));
    const [first] = backing.storage.records;
    for (let serial = 0; backing.storage.records[0] === first; serial++) {
      await idle.loose.send({ type: 'set', key: 'pad', value: String(serial).padEnd(600_000) });
      await settle();
    }
    await idle.cut();
    const next = await serverOf(await backing.open());
    await Promise.all([client.mend(next), idle.mend(next)]);
    await client.link.flush();
    expect([client.counts.get('n'), client.codes(), idle.hasHadSnapshot()]).toEqual([1, [], false]);
  });
});

test('a commit that a crash takes with it runs again on the next server, once', async () => {
  const backing = persisted();
  const server = await serverOf(await backing.open());
  const client = await clientOf(server);
  backing.hold();
  client.counts.increment('n');
  await eventually(() => server.app.counts.get('n')).toBe(1);
  await client.cut();
  await client.mend(await serverOf(await backing.open()));
  await client.link.flush();
  expect([client.counts.get('n'), client.codes(), client.hasHadSnapshot()]).toEqual([1, [], false]);
});

test('while saving fails writes stay pending, and they are confirmed once it works', async () => {
  const storage = memoryBackend();
  let failures = 0;
  const append = async (...args) => {
    if (failures-- <= 0) return storage.append(...args);
    // The last failure is that of a write which has landed.
    if (failures === 0) await storage.append(...args);
    throw new Error('The disk is full');
  };
  const server = await serverOf(await persisted({ ...storage, append }).open());
  const status = record(server.app.saved.snapshot$);
  const client = await clientOf(server);
  failures = 2;
  client.counts.increment('n');
  await eventually(() => status.values.at(-1).error?.code).toBe('STORAGE');
  await expectRejection(server.app.saved.flush(), 'STORAGE');
  expect(client.link.snapshot().pending).toBe(1);
  await server.app.saved.flush();
  await client.link.flush();
  expect([client.counts.get('n'), (await persisted(storage).open()).counts.get('n')]).toEqual([
    1, 1,
  ]);
});

describe('a server with other data at the same version resets its clients', () => {
  async function expectReset(client, app) {
    expect(app.store.version).toBe(client.store.version);
    const reader = record(client.store.commitsSince(client.store.version));
    await client.cut();
    await client.mend(await serverOf(app));
    expect([client.read(), reader.error?.code]).toEqual([app.read(), 'VERSION_GONE']);
  }

  test.each(ALL)('%s, from another start', async (_, backing) => {
    const [one, other] = [await backing().open(), await backing().open()];
    const client = await clientOf(await serverOf(one), STRICT);
    await client.store.send(push('x'));
    await other.store.send(push('y'));
    await expectReset(client, other);
  });

  test.each([
    ['persisted', persisted],
    ['a peer', (storage) => shared({}, createHub(undefined, storage))],
  ])('%s, from a backup of the same log', async (_, backingOn) => {
    const backing = backingOn(memoryBackend());
    const client = await clientOf(await serverOf(await backing.open()), STRICT);
    await client.store.send(push('d'));
    const restored = await backingOn(copyOf(backing.storage)).open();
    await client.store.send(push('x'));
    await restored.store.send(push('y'));
    await expectReset(client, restored);
    await client.store.send(push('z'));
    expect(client.read()).toBe('abcdyz');
  });

  test('after a migration', async () => {
    const backing = persisted();
    const client = await clientOf(await serverOf(await backing.open()), STRICT);
    await client.store.send(push('x'));
    const migrate = (data) => ({ ...data, text: [[undefined, 'new']] });
    await expectReset(client, await backing.open(createApp, { version: 2, migrate }));
  });

  test.each([1, 2])(
    'and an edit that was under way never lands on other items, after %i cuts',
    async (cuts) => {
      const backing = persisted();
      const client = await clientOf(await serverOf(await backing.open()));
      const restored = await persisted(copyOf(backing.storage)).open();
      client.text.insert(0, 'x');
      await client.link.flush();
      await undelivered(client, () => client.text.insert(2, '!'));
      restored.text.push('y');
      const next = await serverOf(restored);
      if (cuts > 1) {
        const stop = client.link.subscribe(({ status }) =>
          Object.assign(client, { isMute: status === 'live' }),
        );
        await client.mend(next);
        await client.cut();
        stop.unsubscribe();
      }
      await client.mend(next);
      await client.link.flush();
      expect([restored.read(), client.read(), client.codes()]).toEqual([
        'abcy',
        'abcy',
        ['VERSION_GONE'],
      ]);
    },
  );
});

test('defaults that a new release fills in reach the clients that reconnect', async () => {
  const release = (schema) => {
    const store = createStore();
    return { store, users: createMap(store, 'users', { schema }) };
  };
  const backing = persisted();
  const server = await serverOf(await backing.open(() => release(z.object({}))));
  const client = await clientOf(server, { app: release(undefined), options: {} });
  await client.users.send({ type: 'set', key: 'u', value: {} });
  await client.cut();
  const newer = () => release(z.object({ role: z.string().default('guest') }));
  await client.mend(await serverOf(await backing.open(newer)));
  expect(client.users.get('u')).toEqual({ role: 'guest' });
});

test('declarations and disposals of an outage are replayed in order', async () => {
  const server = await serverOf();
  const client = await clientOf(server);
  await client.cut();
  server.app.tags.dispose();
  createList(server.app.store, 'tags', { initial: [1] }).push(2);
  await client.mend();
  expect([createList(client.store, 'tags').toArray(), client.hasHadSnapshot()]).toEqual([
    [1, 2],
    false,
  ]);
});

describe('where no server can know whether a write ran, it is VERSION_GONE and never repeated', () => {
  test('after a restart of a store in memory. The writes of the outage still run', async () => {
    for (const options of [{}, OPTIMISTIC]) {
      const client = await clientOf(await serverOf(), { options });
      const sends = [];
      await unanswered(client, () =>
        sends.push(expectRejection(client.store.send(push('x')), 'VERSION_GONE')),
      );
      sends.push(client.store.send(push('y')));
      await client.mend(await serverOf());
      await Promise.all(sends);
      expect([client.read(), client.server.app.read()]).toEqual(['abcy', 'abcy']);
    }
  });

  test.each(ALL)('once a store that is %s has forgotten the sender', async (_, backing) => {
    const server = await serverOf(await backing().open());
    const [client, quiet] = [await clientOf(server), await clientOf(server)];
    await quiet.vote('a');
    await unanswered(client, () => client.counts.increment('n'));
    // Results push a receipt out as other senders do.
    const other = await clientOf(server, STRICT);
    for (const key of 'xy')
      await other.loose.send({ type: 'set', key, value: { text: key.repeat(2_100_000) } });
    await other.loose.send([...'xy'].map((key) => ({ type: 'patch', key, fields: {} })));
    await client.mend();
    await client.link.flush();
    expect([client.codes(), client.counts.get('n')]).toEqual([['VERSION_GONE'], 1]);
    expect([await client.vote('a'), await quiet.vote('a')]).toEqual([7, 8]);
  });
});

describe('peers', () => {
  test('a client that moves to a peer which is behind waits for it, and is not reset', async () => {
    const backing = shared();
    const [one, other] = [
      await serverOf(await backing.open()),
      await serverOf(await backing.open()),
    ];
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
});
