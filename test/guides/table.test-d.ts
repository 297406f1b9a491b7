import { tableFeatures, useTable } from '@tanstack/react-table';
import { createList, createStore } from 'tidelog';
import { expectTypeOf, test } from 'vitest';

test("TanStack Table takes a snapshot's items without a cast, and infers the row type", () => {
  const { items } = createList(createStore(), 'list', { initial: [{ title: 'a' }] }).snapshot();
  const table = useTable({ features: tableFeatures({}), columns: [], data: items });
  expectTypeOf(table.getRow('0').original).toEqualTypeOf<{ readonly title: string }>();
});
