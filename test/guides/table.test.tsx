// @vitest-environment happy-dom
import {
  createPaginatedRowModel,
  rowPaginationFeature,
  tableFeatures,
  useTable,
} from '@tanstack/react-table';
import { act, useState } from 'react';
import { createMap, createStore, view } from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { failOnComplaints, mount } from '../support/react.js';

failOnComplaints();

const features = tableFeatures({
  rowPaginationFeature,
  paginatedRowModel: createPaginatedRowModel(),
});
const columns = [{ accessorKey: 'title' }];

/** A table goes back to its first page whenever `data` is another array, and that renders it again. */
function Tasks({ source, dataOf, seen }) {
  const snapshot = useSnapshot(source);
  const [pagination, onPaginationChange] = useState({ pageIndex: 0, pageSize: 2 });
  const data = dataOf(snapshot);
  seen.renders++;
  seen.table = useTable({ features, columns, data, state: { pagination }, onPaginationChange });
  return seen.table
    .getRowModel()
    .rows.map((row) => row.getValue('title'))
    .join();
}

async function mountTable(dataOf) {
  const initial = range(200).map((n) => [n, { title: `Task ${n}`, due: n }]);
  const todo = createMap(createStore(), 'todo', { initial });
  const soonest = view(todo).sortBy((task) => task.due);
  const seen = { renders: 0, table: undefined };
  const { container } = mount(<Tasks source={soonest} dataOf={dataOf} seen={seen} />);
  const settle = (work) => act(async () => void work());
  await settle(() => undefined);
  return { todo, seen, settle, text: () => container.textContent };
}

test('TanStack Table renders once for each change of items, and turns its pages', async () => {
  const { todo, seen, settle, text } = await mountTable((snapshot) => snapshot.items);
  await settle(() => todo.patch(7, { due: -1 }));
  expect([text(), seen.renders]).toEqual(['Task 7,Task 0', 2]);
  await settle(() => seen.table.nextPage());
  expect([text(), seen.renders]).toEqual(['Task 1,Task 2', 3]);
});

test('given toArray instead, it takes every render for new data, and cannot leave its first page', async () => {
  const { seen, settle, text } = await mountTable((snapshot) => snapshot.toArray());
  await settle(() => seen.table.nextPage());
  expect(text()).toBe('Task 0,Task 1');
});
