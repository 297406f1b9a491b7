/**
 * Live queries over a collection that is fed through its sync API, which skips the optimistic
 * layer. The index on the sort key is a B-tree: the basic one takes O(n) for an update.
 */
import { setImmediate } from 'node:timers/promises';
import {
  BTreeIndex,
  type Collection,
  count,
  createCollection,
  createLiveQueryCollection,
  eq,
  like,
  max,
  type SyncConfig,
  sum,
} from '@tanstack/db';
import type { Entry } from '../harness/trial.js';
import { bundling } from '../work/bundling.js';
import {
  type Aggregated,
  aggregatedWrites,
  FEW_GROUPS,
  MANY_GROUPS,
  type Member,
} from '../work/groups.js';
import { type Item, itemsOf } from '../work/model.js';
import { building, searching } from '../work/searches.js';
import { PAGE, viewedWrites } from '../work/writes.js';

interface Fed<Row extends Item> {
  readonly rows: Collection<Row, string>;
  set(value: Row): void;
}

async function load<Row extends Item>(initial: readonly Row[]): Promise<Fed<Row>> {
  let feed: Parameters<SyncConfig<Row, string>['sync']>[0];
  const rows = createCollection<Row, string>({
    getKey: ({ id }) => id,
    sync: {
      rowUpdateMode: 'full',
      sync(given) {
        feed = given;
        feed.begin();
        for (const value of initial) feed.write({ type: 'insert', value });
        feed.commit();
        feed.markReady();
      },
    },
  });
  await rows.preload();
  return {
    rows,
    set(value) {
      feed.begin();
      feed.write({ type: 'update', value });
      feed.commit();
    },
  };
}

async function openPage(rows: Collection<Item, string>, notify: () => void): Promise<() => Item[]> {
  rows.createIndex((row) => row.score, { indexType: BTreeIndex });
  const page = createLiveQueryCollection((query) =>
    query
      .from({ row: rows })
      .where(({ row }) => eq(row.isOpen, true))
      .orderBy(({ row }) => row.score)
      .limit(PAGE),
  );
  page.subscribeChanges(notify);
  await page.preload();
  return () => page.toArray;
}

export const view: Entry = viewedWrites(async (entries, notify) => {
  const { rows, set } = await load(itemsOf(entries));
  // It refills its window through promises.
  return { set, settle: () => setImmediate(), items: await openPage(rows, notify) };
});

/** Making the index is timed too. Without one, the first build takes several times as long. */
export const viewBuild: Entry = building(async (entries) => {
  const { rows } = await load(itemsOf(entries));
  return () => openPage(rows, () => {});
});

/** A query's arguments are fixed, so each keystroke makes a new one, as its React hook does. The index stays. */
export const search: Entry = searching(async (initial, notify) => {
  const { rows } = await load(initial);
  rows.createIndex((row) => row.score, { indexType: BTreeIndex });
  let items = (): Item[] => [];
  let close = async (): Promise<void> => {};
  return {
    async find(text) {
      await close();
      const page = createLiveQueryCollection((query) =>
        query
          .from({ row: rows })
          .where(({ row }) => like(row.title, `%${text}%`))
          .orderBy(({ row }) => row.score)
          .limit(PAGE),
      );
      const subscription = page.subscribeChanges(notify);
      await page.preload();
      items = () => page.toArray;
      close = () => {
        subscription.unsubscribe();
        return page.cleanup();
      };
    },
    items: () => items(),
  };
});

export const searchSorted: Entry = search;

async function openAggregated(initial: Member[], notify: () => void): Promise<Aggregated> {
  const { rows, set } = await load(initial);
  const totals = createLiveQueryCollection((query) =>
    query
      .from({ row: rows })
      .groupBy(({ row }) => row.group)
      .select(({ row }) => ({
        group: row.group,
        n: count(row.id),
        total: sum(row.score),
        high: max(row.score),
      })),
  );
  totals.subscribeChanges(notify);
  await totals.preload();
  return { set, totals: () => totals.toArray.sort((a, b) => a.group - b.group) };
}

export const aggregateFew: Entry = aggregatedWrites(openAggregated, FEW_GROUPS);
export const aggregateMany: Entry = aggregatedWrites(openAggregated, MANY_GROUPS);

export const bundle: Entry = bundling('@tanstack/db', [
  'createCollection',
  'createLiveQueryCollection',
  'eq',
  'BTreeIndex',
]);
