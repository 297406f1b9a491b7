import { createList, createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { expectCode, nextTask, range, reportedDuring } from '../support/helpers.js';

const counter = (options) => createValue(createStore(options), 'count', { initial: 0 });
const next = (count) => count + 1;

test('a feedback loop ends in RUNAWAY at the limit, and the store goes on', async () => {
  const count = counter();
  const loop = count.changes$.subscribe(() => count.update(next));
  const errors = await reportedDuring(() => count.set(1));
  expect(errors).toHaveLength(1);
  expectCode(errors[0], 'RUNAWAY');
  expect(count.get()).toBe(10_000);
  loop.unsubscribe();
  expect(count.update(next)).toBe(10_001);
});

test('a loop that writes twice in each round is stopped too', async () => {
  const count = counter({ chainLimit: 50 });
  count.changes$.subscribe(() => {
    count.update(next);
    count.update(next);
  });
  const errors = await reportedDuring(() => count.set(1));
  expect(new Set(errors.map(({ code }) => code))).toEqual(new Set(['RUNAWAY']));
  expect(count.get()).toBeLessThan(1100);
});

test('a loop of two subscribers that each answer once is stopped too', async () => {
  const count = counter({ chainLimit: 50 });
  for (const _ of range(2)) count.changes$.subscribe(() => count.update(next));
  expect((await reportedDuring(() => count.set(1)))[0].code).toBe('RUNAWAY');
  expect(count.get()).toBeLessThan(1100);
});

test('one subscriber may pass any number of its own writes on to a further collection', async () => {
  const store = createStore({ chainLimit: 3 });
  const [start, first, second] = ['start', 'first', 'second'].map((name) =>
    createList(store, name),
  );
  store.commits$.subscribe(({ changes: [{ collection, value }] }) => {
    if (collection === 'start') for (const n of range(100)) first.push(n);
    if (collection === 'first') second.push(value);
  });
  expect(await reportedDuring(() => start.push(0))).toEqual([]);
  expect(second.toArray()).toEqual(range(100));
});

test('a loop through send is stopped, so that the event loop gets its turn', async () => {
  const count = counter({ chainLimit: 50 });
  const errors = [];
  count.changes$.subscribe(({ snapshot }) => {
    count.send({ type: 'set', value: snapshot + 1 }).catch((error) => errors.push(error.code));
  });
  count.set(1);
  await nextTask();
  expect([count.get(), errors]).toEqual([50, ['RUNAWAY']]);
});

test('a loop across two stores is stopped', async () => {
  const [left, right] = [counter({ chainLimit: 10 }), counter({ chainLimit: 10 })];
  left.changes$.subscribe(() => right.update(next));
  right.changes$.subscribe(() => left.update(next));
  expect(await reportedDuring(() => left.set(1))).toMatchObject([{ code: 'RUNAWAY' }]);
  expect([left.get(), right.get()]).toEqual([5, 5]);
});

test('queued messages are chains of their own, even if one subscriber call runs them all', async () => {
  const store = createStore({ chainLimit: 3 });
  const [a, b, c] = ['a', 'b', 'c'].map((name) => createList(store, name));
  store.commits$.subscribe(({ changes: [{ collection }] }) => {
    if (collection === 'a') b.push(0);
    if (collection === 'b') for (const n of range(2)) c.push(n);
  });
  const sendAll = () => Promise.all(range(100).map(() => a.send({ type: 'push', items: [0] })));
  expect([await reportedDuring(sendAll), c.size]).toEqual([[], 200]);
});

test('many writes in answer to one commit are no chain', async () => {
  const store = createStore({ chainLimit: 2 });
  const [input, output] = [createList(store, 'input'), createList(store, 'output')];
  input.changes$.subscribe(({ changes }) => {
    for (const { value } of changes) output.push(value);
  });
  expect(await reportedDuring(() => input.push(...range(100)))).toEqual([]);
  expect(output.toArray()).toEqual(range(100));
});
