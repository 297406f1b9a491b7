import { createList, createMap, createStore } from 'tidelog';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { nextTask, range, record } from '../../support/helpers.js';
import { memoryBackend } from '../../support/memory-backend.js';
import { createHub } from '../hub.js';
import { createApp, OPTIMISTIC, overflow } from '../optimistic/support.js';
import { ALL, persisted, shared } from './backings.js';
import { clientOf, push, STRICT, serverOf, unanswered, undelivered } from './support.js';

const copyOf = ({ revision, records }) => Object.assign(memoryBackend(), { revision, records });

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
