import { describe, expect, test } from 'vitest';
import { expectRejection, range, record } from '../../support/helpers.js';
import { memoryBackend } from '../../support/memory-backend.js';
import { settle } from '../hub.js';
import { OPTIMISTIC } from '../optimistic/support.js';
import { ALL, DURABLE, persisted } from './backings.js';
import {
  clientOf,
  eventually,
  push,
  rawClientOf,
  STRICT,
  serverOf,
  stateOf,
  transmission,
  unanswered,
  undelivered,
} from './support.js';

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
