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
import { bundleSize } from '../bundle.js';
import type { Benchmarks } from '../harness/trial.js';
import { type Item, ignore, itemsOf } from '../workloads/model.js';
import {
  aggregatedWrites,
  FEW_GROUPS,
  type GroupedItem,
  type GroupTotals,
  keystrokes,
  MANY_GROUPS,
  PAGE_SIZE,
  pageBuilds,
  pageWrites,
} from '../workloads/views.js';

interface SyncedCollection<Row extends Item> {
  readonly rows: Collection<Row, string>;
  set(value: Row): void;
}

async function load<Row extends Item>(initial: readonly Row[]): Promise<SyncedCollection<Row>> {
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
      .limit(PAGE_SIZE),
  );
  page.subscribeChanges(notify);
  await page.preload();
  return () => page.toArray;
}

const view = pageWrites(async (entries, notify) => {
  const { rows, set } = await load(itemsOf(entries));
  // It refills its window through promises.
  return { set, settle: () => setImmediate(), items: await openPage(rows, notify) };
});

/** Making the index is timed too. Without one, the first build takes several times as long. */
const viewBuild = pageBuilds(async (entries) => {
  const { rows } = await load(itemsOf(entries));
  return () => openPage(rows, ignore);
});

/**
 * A query's arguments are fixed, so each keystroke creates a new query, as its React hook does. The
 * index is kept.
 */
const search = keystrokes(async (initial, notify) => {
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
          .limit(PAGE_SIZE),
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

async function openTotals(initial: GroupedItem[], notify: () => void): Promise<GroupTotals> {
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

export const benchmarks: Benchmarks = {
  'view-build': viewBuild,
  view,
  search,
  'aggregate-few': aggregatedWrites(openTotals, FEW_GROUPS),
  'aggregate-many': aggregatedWrites(openTotals, MANY_GROUPS),
  bundle: bundleSize('@tanstack/db', [
    'createCollection',
    'createLiveQueryCollection',
    'eq',
    'BTreeIndex',
  ]),
};
