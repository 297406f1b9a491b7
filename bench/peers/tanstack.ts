/**
 * A live query over a collection that is fed through its sync API, which skips the optimistic
 * layer. The index on the sort key is a B-tree: the basic one takes O(n) for an update.
 */
import { setImmediate } from 'node:timers/promises';
import {
  BTreeIndex,
  createCollection,
  createLiveQueryCollection,
  eq,
  type SyncConfig,
} from '@tanstack/db';
import type { Entry } from '../harness/trial.js';
import { bundling } from '../work/bundling.js';
import { type Item, itemsOf } from '../work/model.js';
import { PAGE, viewedWrites } from '../work/writes.js';

type Feed = Parameters<SyncConfig<Item, string>['sync']>[0];

export const view: Entry = viewedWrites(async (entries, notify) => {
  let feed: Feed;
  const rows = createCollection<Item, string>({
    getKey: ({ id }) => id,
    sync: {
      rowUpdateMode: 'full',
      sync(given) {
        feed = given;
        feed.begin();
        for (const value of itemsOf(entries)) feed.write({ type: 'insert', value });
        feed.commit();
        feed.markReady();
      },
    },
  });
  await rows.preload();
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
  return {
    set(value) {
      feed.begin();
      feed.write({ type: 'update', value });
      feed.commit();
    },
    // It refills its window through promises.
    settle: () => setImmediate(),
    items: () => page.toArray,
  };
});

export const bundle: Entry = bundling('@tanstack/db', [
  'createCollection',
  'createLiveQueryCollection',
  'eq',
  'BTreeIndex',
]);
