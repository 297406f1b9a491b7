/** What an application does without a library: it computes each result again from a plain array. */
import type { Entry } from '../harness/trial.js';
import { type Item, itemsOf } from '../work/model.js';
import { building, searching } from '../work/searches.js';
import { PAGE } from '../work/writes.js';

function top<Row extends Item>(rows: readonly Row[], test: (row: Row) => boolean): Row[] {
  return rows
    .filter(test)
    .sort((a, b) => a.score - b.score)
    .slice(0, PAGE);
}

export const search: Entry = searching((rows) => {
  let page: Item[] = [];
  return {
    find(text) {
      page = top(rows, ({ title }) => title.includes(text));
    },
    items: () => page,
  };
});

export const searchSorted: Entry = search;

export const viewBuild: Entry = building((entries) => {
  const rows = itemsOf(entries);
  return () => {
    const page = top(rows, ({ isOpen }) => isOpen);
    return () => page;
  };
});
