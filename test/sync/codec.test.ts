/** Typed arrays and DataViews. */
import { createList } from 'tidelog';
import { expect, test } from 'vitest';
import { contentOf, leftBy, sizeOf } from '../persist/support.js';
import { group, push } from '../replicate/hub.js';
import { linked } from '../replicate/ports.js';

const listOf = (store) => createList(store, 'items');
/** Larger than a message may be. */
const { buffer } = new Uint8Array(5_000_000).map((_, index) => index);
const views = () => [
  new Uint8Array(buffer, 16, 16),
  { nested: [new Map([['key', new Float64Array(buffer, 800, 2)]])] },
  new DataView(buffer, 3, 5),
  new Uint16Array(buffer, 64, 0),
  '["View",',
];

function expectOnlyTheirBytes(found) {
  const [bytes, { nested }, data, empty, text] = found;
  const doubles = nested[0].get('key');
  expect([bytes, doubles, text]).toEqual([views()[0], views()[1].nested[0].get('key'), '["View",']);
  expect([data.getUint8(0), data.getUint8(4)]).toEqual([3, 7]);
  expect([bytes, doubles, data, empty].map((one) => one.buffer.byteLength)).toEqual([16, 16, 5, 0]);
}

test('only the bytes in view are stored, and only they count as waste', async () => {
  const backend = await leftBy(listOf, (items) => {
    items.push(...views(), views()[0]);
    items.removeAt(5);
  });
  expect(sizeOf(backend)).toBeLessThan(1000);
  expect(backend.records.at(-1)).toContain('"commit"');
  expectOnlyTheirBytes(await contentOf(backend, listOf));
});

test('only the bytes in view are sent, to the writer and from it', async () => {
  const { writer, replica } = await linked();
  await replica.notes.send({ type: 'push', items: views() });
  expectOnlyTheirBytes(writer.notes.toArray());
  writer.notes.replaceAll(views());
  await push(replica, 'last');
  expectOnlyTheirBytes(replica.notes.toArray());
  const { banks } = await group(2);
  await banks[1].notes.send({ type: 'push', items: views() });
  expectOnlyTheirBytes(banks[1].notes.toArray());
});
