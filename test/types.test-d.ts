import { BehaviorSubject, from, type Observable } from 'rxjs';
import {
  createHistory,
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
  derive,
  type Frozen,
  type Source,
  type View,
  view,
} from 'tidelog';
import { lowerBound } from 'tidelog/algorithms';
import { useSnapshot } from 'tidelog/react';
import { expectTypeOf, test } from 'vitest';
import { z } from 'zod';

const Task = z.object({
  title: z.string(),
  votes: z.number().default(0),
  tags: z.array(z.string()).default([]),
});
type Stored = { readonly title: string; readonly votes: number; readonly tags: readonly string[] };

const store = createStore();
const tasks = createMap(store, 'tasks', { schema: Task });
const numbers = createList(store, 'numbers', { initial: [1] });

test('a schema gives the type that is written and the type that is read', () => {
  tasks.set('a', { title: 'Defaults may be left out' });
  // @ts-expect-error: the title is required
  tasks.set('a', { votes: 1 });
  expectTypeOf(tasks.get('a')).toEqualTypeOf<Stored | undefined>();
  expectTypeOf(createList(store, 'l', { schema: Task }).toArray()).toEqualTypeOf<Stored[]>();
  const task = createValue(store, 'v', { schema: Task, initial: { title: '' } });
  expectTypeOf(task.get()).toEqualTypeOf<Stored>();
});

test('a key schema gives the key type', () => {
  const lights = createMap(store, 'm', { keySchema: z.enum(['red', 'green']), schema: z.number() });
  expectTypeOf([...lights.keys()]).toEqualTypeOf<('red' | 'green')[]>();
  // @ts-expect-error: no such key
  lights.set('blue', 1);
});

test('without a schema the types come from initial, widened', () => {
  expectTypeOf(numbers.at(0)).toEqualTypeOf<number | undefined>();
  expectTypeOf(createValue(store, 'v', { initial: '' }).get()).toEqualTypeOf<string>();
  const map = createMap(store, 'm', { initial: [[1, true]] });
  expectTypeOf(map.toArray()).toEqualTypeOf<[number, boolean][]>();
});

test('items are read-only, drafts are not, and what was read can be written back', () => {
  const task = tasks.update('a', (draft) => {
    draft.tags.push('editable');
  });
  // @ts-expect-error: read-only
  task.title = '';
  // @ts-expect-error: read-only at depth
  task.tags.push('');
  tasks.set('b', { ...task, votes: 1 });
});

test('messages and their results are typed', () => {
  expectTypeOf(tasks.send({ type: 'delete', key: 'a' })).toEqualTypeOf<Promise<boolean>>();
  expectTypeOf(tasks.send({ type: 'patch', key: 'a', fields: {} })).toEqualTypeOf<
    Promise<Stored>
  >();
  expectTypeOf(numbers.send({ type: 'splice', start: 0 })).toEqualTypeOf<Promise<number[]>>();
  expectTypeOf(numbers.send({ type: 'clear' })).toEqualTypeOf<Promise<void>>();
  // @ts-expect-error: a list's message
  tasks.send({ type: 'push', items: [] });
  // @ts-expect-error: the wrong item
  numbers.send({ type: 'push', items: [''] });
  // @ts-expect-error: a field is missing
  tasks.send({ type: 'set', key: 'a' });
});

test('a target must take the item', () => {
  tasks.moveTo(createMap(store, 'done', { schema: Task }), 'a');
  // @ts-expect-error: other values
  tasks.moveTo(createMap<string, number>(store, 'm'), 'a');
  // @ts-expect-error: other items
  numbers.moveTo(createList<string>(store, 'l'), 0);
});

test('sources, snapshots and changes fit the standard types', () => {
  expectTypeOf(tasks.snapshot()).toExtend<ReadonlyMap<string, Stored>>();
  expectTypeOf(from(tasks.watch('a'))).toEqualTypeOf<Observable<Stored | undefined>>();
  expectTypeOf(from(createValue(store, 'v', { initial: 0 }))).toEqualTypeOf<Observable<number>>();
  const total = derive([tasks, numbers], (map, list) => map.size + (list.at(0) ?? 0));
  expectTypeOf(total).toEqualTypeOf<Source<number>>();
  tasks.changes$.subscribe(({ changes: [change] }) => {
    if (change?.type === 'remove') expectTypeOf(change.previous).toEqualTypeOf<Stored>();
  });
});

test('Frozen copes with recursive types and with classes', () => {
  type Json = string | Json[] | { [name: string]: Json };
  createList<Json>(store, 'json').push({ a: ['b'] });
  class Account {
    readonly #id = '';
    toString(): string {
      return this.#id;
    }
  }
  expectTypeOf<Frozen<{ account: Account; at: Date }>>().toEqualTypeOf<{
    readonly account: Account;
    readonly at: Date;
  }>();
});

test('the other kinds infer their items and results', async () => {
  const set = createSet(store, 's', { schema: Task, normalizeKey: (task) => task.title });
  expectTypeOf(set.send({ type: 'add', value: { title: '' } })).toEqualTypeOf<Promise<boolean>>();
  const sorted = createSortedMap(store, 'm', { keySchema: z.number(), schema: Task });
  expectTypeOf(sorted.snapshot().floor(1)).toEqualTypeOf<[number, Stored] | undefined>();
  const bag = createMultiset(store, 'b', { initial: ['a'], compare: (a, b) => a.localeCompare(b) });
  expectTypeOf(bag.union(bag).toArray()).toEqualTypeOf<[string, number][]>();
  const queue = createQueue(store, 'q', { schema: Task });
  expectTypeOf(await queue.take()).toEqualTypeOf<Stored>();
  const best = createPriorityQueue(store, 'p', {
    schema: Task,
    compare: (a, b) => a.votes - b.votes,
  });
  const pushed = best.push({ title: '' });
  if (pushed.added) expectTypeOf(pushed.handle).toEqualTypeOf<number>();
  expectTypeOf(pushed.evicted).toEqualTypeOf<Stored | undefined>();
  expectTypeOf(await store.transactAsync(async (tx) => tx.use(queue))).toEqualTypeOf(queue);
  expectTypeOf(numbers.cursor().value).toEqualTypeOf<number | undefined>();

  queue.moveTo(createList(store, 'l', { schema: Task }));
  tasks.moveTo(createSortedMap(store, 'm', { schema: Task }), 'a');
  // @ts-expect-error: another family
  queue.moveTo(best);
  // @ts-expect-error: the load gives no task
  tasks.getOrLoad('a', async () => 1);
});

test('what was read can start another collection, and literals survive async callbacks', () => {
  type Job = { tags: string[] };
  createList<Job>(store, 'l', { initial: createList<Job>(store, 'a').snapshot() });
  createMap<string, Job>(store, 'm', { initial: createMap<string, Job>(store, 'a') });
  createValue<Job>(store, 'v', { initial: tasks.update('a', () => {}) });
  const switches = createMap<string, 'on' | 'off'>(store, 'm');
  expectTypeOf(switches.updateAsync('a', async () => 'on')).resolves.toEqualTypeOf<'on' | 'off'>();
  expectTypeOf(switches.getOrLoad('a', async () => 'on')).resolves.toEqualTypeOf<'on' | 'off'>();
});

test('only numbers are incremented, and only an item is sought without compare', () => {
  createMap(store, 'untyped').increment('a');
  // @ts-expect-error: it holds tasks
  tasks.increment('a');
  const [first, last] = [tasks.cursor(), tasks.cursor(tasks.size)];
  lowerBound(first, last, 'a', ([key], sought) => key.localeCompare(sought));
  // @ts-expect-error: its items are entries
  lowerBound(first, last, 'a');
});

test('a history takes collections of any kind, and is a source', () => {
  const history = createHistory(store, { collections: [tasks, numbers] });
  expectTypeOf(history.undo().status).toEqualTypeOf<'done' | 'empty' | 'conflict'>();
  expectTypeOf(derive([history], ({ canUndo }) => canUndo)).toEqualTypeOf<Source<boolean>>();
});

test('a view carries its types along the chain', () => {
  const test = new BehaviorSubject((task: Stored) => task.votes > 0);
  const page = view(tasks)
    .filter(test)
    .sortBy(({ votes }) => votes)
    .slice(new BehaviorSubject([0, 9]));
  expectTypeOf(page.map((task, key) => key + task.title)).toEqualTypeOf<View<string, string>>();
  expectTypeOf(
    page
      .join(tasks, ({ title }) => title)
      .snapshot()
      .at(0),
  ).toEqualTypeOf<readonly [Stored, Stored | undefined] | undefined>();
  expectTypeOf(
    page
      .groupBy(({ votes }) => votes)
      .snapshot()
      .get(1)
      ?.at(0),
  ).toEqualTypeOf<Stored | undefined>();
  const query = createValue(store, 'q', { initial: '' });
  view(tasks).filter(derive([query], (text) => (task) => task.title.includes(text)));
  const mixed = view(createList<string | null>(store, 'l'));
  expectTypeOf(view(mixed).filter((item) => item !== null)).toEqualTypeOf<
    View<string, undefined>
  >();
  // @ts-expect-error: the map's keys are strings
  page.join(tasks, ({ votes }) => votes);

  const byTitle = page.groupBy(({ title }) => title);
  const totals = byTitle.aggregate((group) => ({
    n: group.count(),
    first: group.min((_, key) => key),
  }));
  type Totals = { readonly n: number; readonly first: string | undefined };
  expectTypeOf(totals.snapshot().toArray()).branded.toEqualTypeOf<Totals[]>();
  expectTypeOf(byTitle.of('a')).toEqualTypeOf<typeof page>();
  const joined = page.join(totals, ({ title }) => title).map(([, match]) => match?.n);
  expectTypeOf(joined).toEqualTypeOf<View<number | undefined, string>>();
  expectTypeOf(
    page
      .flatMap(({ title }) => [title])
      .distinct()
      .concat(mixed),
  ).toEqualTypeOf<View<string | null, string | undefined>>();
  mixed.sortBy((item) => item, { compare: new Intl.Collator().compare });
  // @ts-expect-error: the groups' keys are strings
  page.join(totals, ({ votes }) => votes);
  // @ts-expect-error: a field must be a measure
  byTitle.aggregate(() => ({ n: 1 }));
  // @ts-expect-error: the keys are numbers
  page.sortBy(({ votes }) => votes, { compare: new Intl.Collator().compare });
});

function useTitles() {
  const tasks = createMap(store, 'shown', { schema: Task });
  expectTypeOf(useSnapshot(tasks.watch('a'))).toEqualTypeOf<Stored | undefined>();
  // @ts-expect-error a snapshot is not a source
  useSnapshot(tasks.snapshot());
  return useSnapshot(
    view(tasks),
    (all) => all.map(({ title }) => title),
    (a, b) => a.join() === b.join(),
  );
}

test('useSnapshot gives the snapshot, or what its selector makes of it', () => {
  expectTypeOf(useTitles).returns.toEqualTypeOf<string[]>();
});
