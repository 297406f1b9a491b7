/** What becomes of pending writes when an optimistic link or its store closes. */
import { beforeEach, expect, test } from 'vitest';
import { expectRejection, expectThrow, record } from '../../support/helpers.js';
import { holdSlices, turn } from './network.js';
import { clientOf, pair } from './support.js';

beforeEach(holdSlices);

test.for(['link', 'store', 'link, inside a transaction'])(
  'closing the %s reports each write that has no answer',
  async (what) => {
    const { client } = await pair();
    const { link, store } = client;
    const refusals = record(link.refused$);
    client.text.push('d');
    const waits = [client.vote('a'), link.flush()].map((wait) => expectRejection(wait, 'CLOSED'));
    if (what === 'store') store.close();
    else if (what === 'link') link.close();
    else store.transact(() => link.close());
    await Promise.all([...waits, expectRejection(link.flush(), 'CLOSED')]);
    expect([client.codes(), refusals.completed, link.snapshot().status]).toEqual([
      ['CLOSED'],
      true,
      'closed',
    ]);
    expect([client.read(), client.history.snapshot().canUndo]).toEqual([
      what === 'store' ? 'abcd' : 'abc',
      false,
    ]);
    expectThrow(() => client.text.push('e'), 'CLOSED');
  },
);

test('a transaction that closes the link throws, and changes nothing', async () => {
  const { client } = await pair();
  client.text.push('d');
  const work = () => [client.text.insert(0, 'x'), client.link.close()];
  expectThrow(() => client.store.transact(work), 'CLOSED');
  await turn();
  expect([client.read(), client.codes()]).toEqual(['abc', ['CLOSED']]);
});

test('a store that connects again uses no version twice', async () => {
  const { writer, client } = await pair();
  for (const letter of 'xyz') client.text.push(letter);
  client.link.close();
  const { version } = client.store;
  await clientOf(writer, { app: client });
  for (const letter of '123456') client.text.push(letter);
  expect(client.store.version).toBe(version + 7);
  expectThrow(() => client.text.snapshotAt(version), 'VERSION_GONE');
});
