/** Workloads on live views: a sorted page, a search box, and groups. */
import assert from 'node:assert';
import { type Benchmark, collectGarbage, meanTime, timeAsync } from '../harness/trial.js';
import { timeWrites, type Writable, type WritableMap } from './maps.js';
import {
  type Entries,
  type Item,
  ignore,
  itemOf,
  Model,
  type Open,
  verifyCount,
  verifyItems,
} from './model.js';

export const PAGE_SIZE = 50;

function lowestScores(items: readonly Item[]): Item[] {
  return [...items].sort((a, b) => a.score - b.score).slice(0, PAGE_SIZE);
}

/** "The page" is the `PAGE_SIZE` open items with the lowest scores. */
function pageOf(items: readonly Item[]): Item[] {
  return lowestScores(items.filter(({ isOpen }) => isOpen));
}

/** Writes to random keys, while the subscriber follows the page. `items` returns the page. */
export function pageWrites(open: Open<WritableMap | Promise<WritableMap>>): Benchmark {
  return timeWrites({
    open: (model, notify) => open(model.entries(), notify),
    next: (model) => model.change(),
    async verify(subject: WritableMap, model, notifications) {
      verifyItems(subject.items(), pageOf(model.items()));
      // In a large map, every random write may have missed the page. This one cannot.
      const first = itemOf(model.key(0), -2);
      notifications.reset();
      subject.set(first);
      await subject.settle?.();
      verifyItems(subject.items(), pageOf([first, ...model.items().slice(1)]));
      assert(notifications.count > 0, 'the subscriber did not hear of a new first item');
    },
  });
}

/** Builds the page and subscribes to it. Returns a function that reads it. */
export type BuildPage = () => ReadItems | Promise<ReadItems>;
type ReadItems = () => Iterable<Item>;

/**
 * Times building the page. Each build is on a newly loaded collection, so it can reuse nothing.
 *
 * V8 drops the optimised code for a class once its last instance is collected. So a small view is
 * kept alive to keep that code, unless the build is to be cold.
 */
export function pageBuilds(
  load: (entries: Entries) => BuildPage | Promise<BuildPage>,
  { isCold = false } = {},
): Benchmark {
  return async ({ size, budget }) => {
    const model = new Model(size);
    const page = pageOf(model.items());
    const small = new Model(Math.min(size, 1000));
    const kept = isCold ? undefined : await (await load(small.entries()))();
    return {
      run: () =>
        meanTime(budget, 1, async () => {
          const build = await load(model.entries());
          let read: ReadItems = () => [];
          collectGarbage();
          const time = await timeAsync(async () => {
            read = await build();
          });
          verifyItems(read(), page);
          return time;
        }),
      verify: () => kept && verifyItems(kept(), pageOf(small.items())),
    };
  };
}

export type TitledItem = Item & { title: string };

export interface SearchBox {
  /**
   * Shows the `PAGE_SIZE` lowest scores whose title includes `text`. It is timed until it settles.
   */
  find(text: string): unknown;
  /** The items that the subscriber last received. */
  items(): Iterable<Item>;
}

const WORDS = `add audit backup billing board broken button cache cancel chart check column comment
  crash delete deploy dialog draft editor email empty error export filter fix folder footer header
  image import invoice label layout link list login menu missing mobile move order page payment print
  profile refresh release remove rename repair replace reply report reset review save search slow
  sort table test update upload window`.split(/\s+/);
const WORDS_IN_TITLE = 4;

/** A word is typed and deleted again. It matches from 6% of the titles up to all of them. */
const WORD = 'report';
const KEYSTROKES = Array.from({ length: 2 * WORD.length }, (_, stroke) =>
  WORD.slice(0, WORD.length - Math.abs(WORD.length - 1 - stroke)),
);

function titledItems(size: number): TitledItem[] {
  const model = new Model(size);
  return model.items().map(({ id, score, isOpen }) => {
    const words = Array.from({ length: WORDS_IN_TITLE }, () => WORDS[model.random(WORDS.length)]);
    return { id, score, isOpen, title: words.join(' ') };
  });
}

/** The search starts empty. Keystrokes differ widely in cost, so a run is made of whole cycles. */
export function keystrokes(open: Open<SearchBox | Promise<SearchBox>, TitledItem[]>): Benchmark {
  return async ({ size, budget }) => {
    const items = titledItems(size);
    const cycle = KEYSTROKES.map((text) => ({
      text,
      page: lowestScores(items.filter(({ title }) => title.includes(text))),
    }));
    const subject = await open(titledItems(size), ignore);
    return {
      run: () =>
        meanTime(budget, cycle.length, async () => {
          let time = 0;
          for (const { text, page } of cycle) {
            time += await timeAsync(() => subject.find(text));
            verifyItems(subject.items(), page);
          }
          return time;
        }),
    };
  };
}

export type GroupedItem = Item & { group: number };

/** The count of a group's items, and the sum and the highest of their scores. */
export interface Totals {
  readonly n: number;
  readonly total: number;
  readonly high: number | undefined;
}

export interface GroupTotals extends Writable<GroupedItem> {
  /** The totals that the subscriber last received, in the order of the groups' numbers. */
  totals(): Iterable<Totals>;
}

export interface GroupViews extends Writable<GroupedItem> {
  /**
   * Subscribes to one group, and returns a function that reads what the subscriber last received.
   */
  watch(group: number): ReadItems;
}

export const FEW_GROUPS = 10;
export const MANY_GROUPS = 10_000;
export const VIEWED_GROUPS = 1000;

/** Items are dealt to the groups in turn, and a write never changes an item's group. */
function withGroup({ id, score, isOpen }: Item, index: number, groups: number): GroupedItem {
  return { id, score, isOpen, group: index % groups };
}

function groupedItems(model: Model, groups: number): GroupedItem[] {
  return model.items().map((item, index) => withGroup(item, index, groups));
}

function itemsByGroup(model: Model, groups: number): Item[][] {
  const lists: Item[][] = [];
  for (const item of groupedItems(model, groups)) {
    lists[item.group] ??= [];
    lists[item.group]?.push(item);
  }
  return lists;
}

function verifyTotals(actual: readonly Totals[], groups: readonly Item[][]): void {
  verifyCount('groups', actual.length, groups.length);
  actual.forEach(({ n, total, high }, group) => {
    const scores = (groups[group] as Item[]).map(({ score }) => score);
    const found = [n, total, high].join();
    const wanted = [
      scores.length,
      scores.reduce((sum, score) => sum + score),
      scores.reduce((most, score) => Math.max(most, score)),
    ].join();
    assert(found === wanted, `group ${group} has the totals ${found}, not ${wanted}`);
  });
}

/** Every write changes a sum, so the subscriber must hear of each. */
export function aggregatedWrites(
  open: Open<GroupTotals | Promise<GroupTotals>, GroupedItem[]>,
  groups: number,
): Benchmark {
  return timeWrites({
    open: (model, notify) => open(groupedItems(model, groups), notify),
    next(model) {
      const index = model.random(model.size);
      return withGroup(model.change(index), index, groups);
    },
    verify(subject: GroupTotals, model, notifications, writes) {
      verifyTotals([...subject.totals()], itemsByGroup(model, groups));
      notifications.verify(writes);
    },
  });
}

/**
 * The first `watched` of the `VIEWED_GROUPS` groups each have a subscriber. Every write is to the
 * first group, so a larger `watched` shows the cost of the views that a write does not affect.
 */
export function groupViewWrites(open: Open<GroupViews, GroupedItem[]>, watched: number): Benchmark {
  return timeWrites({
    open(model, notify) {
      const subject = open(groupedItems(model, VIEWED_GROUPS), notify);
      const views = Array.from({ length: watched }, (_, group) => subject.watch(group));
      return { set: subject.set, views };
    },
    next(model) {
      const index = model.random(Math.ceil(model.size / VIEWED_GROUPS)) * VIEWED_GROUPS;
      return withGroup(model.change(index), index, VIEWED_GROUPS);
    },
    verify({ views }, model, notifications, writes) {
      const groups = itemsByGroup(model, VIEWED_GROUPS);
      for (const [group, read] of views.entries()) verifyItems(read(), groups[group] ?? []);
      notifications.verify(writes);
    },
  });
}
