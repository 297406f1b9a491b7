/** The store that the soak works on, with a history and views, and one round of its work. */
import assert from 'node:assert';
import {
  createHistory,
  createList,
  createMap,
  createSortedMap,
  createStore,
  type Source,
  type Store,
  type UndoHistory,
  view,
} from 'tidelog';
import { type Item, latest } from '../workloads/model.js';
import {
  type Modelled,
  modelledList,
  modelledMap,
  modelledMultiset,
  modelledPriorityQueue,
  modelledQueue,
  modelledSet,
  pickRandom,
  random,
} from './collections.js';

const MIXED_STEPS = 600;
/** This must stay within the history's default limit. */
const UNDONE_WRITES = 50;

export interface SoakStore {
  readonly store: Store;
  readonly history: UndoHistory;
  readonly collections: readonly Modelled[];
  /** Watches the map's newest key. Returns a function that unsubscribes and checks what it saw. */
  watchNewest(): () => void;
  /** Throws unless every collection, and what every view last delivered, equals its model. */
  verify(): void;
}

const shown = <T>(source: Source<T>): (() => T) => latest(source.snapshot$);
const isOpen = (item: Item): boolean => item.isOpen;
const scoreOf = (item: Item): number => item.score;

export function createSoakStore(): SoakStore {
  const store = createStore();
  const map = createMap<string, Item>(store, 'map');
  const list = createList<Item>(store, 'list');
  const [keyed, listed] = [modelledMap(map, false), modelledList(list)];
  const collections = [
    keyed,
    listed,
    modelledMap(createSortedMap<string, Item>(store, 'sorted map'), true),
    ...[modelledSet, modelledMultiset, modelledQueue, modelledPriorityQueue].map((create) =>
      create(store),
    ),
  ];
  const page = shown(view(map).filter(isOpen).sortBy(scoreOf).slice(0, 10));
  const groups = shown(view(map).groupBy(({ id }) => id));
  const total = shown(view(list).sum(scoreOf));

  return {
    store,
    history: createHistory(store),
    collections,
    watchNewest() {
      const key = keyed.model.at(-1)?.[0] ?? '';
      let seen: Item | undefined;
      const subscription = map.watch(key).subscribe((item) => {
        seen = item;
      });
      return () => {
        subscription.unsubscribe();
        assert.deepStrictEqual(seen, new Map(keyed.model).get(key));
      };
    },
    verify() {
      const items = keyed.model.map(([, item]) => item);
      const top = items.filter(isOpen).sort((a, b) => a.score - b.score);
      assert.deepStrictEqual(
        {
          ...Object.fromEntries(collections.map(({ name, read }) => [name, read()])),
          page: page().toArray(),
          groups: Array.from(groups(), ([id, group]) => [id, ...group]),
          total: total(),
        },
        {
          ...Object.fromEntries(collections.map(({ name, model }) => [name, model])),
          page: top.slice(0, 10),
          groups: keyed.model,
          total: listed.model.reduce((sum, { score }) => sum + score, 0),
        },
      );
    },
  };
}

class Rollback extends Error {}

function writeAny({ collections }: SoakStore, isSent = false): unknown {
  return pickRandom(collections)[1].write(isSent);
}

/** Returns a function that puts the models back as they are now. */
function saveModels({ collections }: SoakStore): () => void {
  const saved = collections.map(({ model }) => ({ model, rows: [...model] }));
  return () => {
    for (const { model, rows } of saved) model.splice(0, model.length, ...rows);
  };
}

function writeMany(soak: SoakStore, count: number): number {
  for (let done = 0; done < count; done++) writeAny(soak);
  return count;
}

/** Direct writes, messages and transactions, some of them not undoable. Returns their number. */
async function writeMixed(soak: SoakStore): Promise<number> {
  const sent: unknown[] = [];
  let count = 0;
  for (let step = 0; step < MIXED_STEPS; step++) {
    const choice = random(10);
    if (choice < 5) count += writeMany(soak, 1);
    else if (choice < 8) sent.push(writeAny(soak, true));
    else count += soak.store.transact(() => writeMany(soak, 3), { undoable: choice === 8 });
  }
  await Promise.all(sent);
  return count + sent.length;
}

function rollBack(soak: SoakStore): number {
  const restore = saveModels(soak);
  let count = 0;
  const work = (): void => {
    count = writeMany(soak, 10);
    throw new Rollback();
  };
  assert.throws(() => soak.store.transact(work), Rollback);
  restore();
  return count;
}

function undoAndRedo(soak: SoakStore): number {
  const { store, history } = soak;
  const [start, before] = [store.version, saveModels(soak)];
  let count = writeMany(soak, UNDONE_WRITES);
  // A write that happened to change nothing made no commit, and so no step.
  const [steps, after] = [store.version - start, saveModels(soak)];
  const repeat = (direction: 'undo' | 'redo', restore: () => void): void => {
    for (let step = 0; step < steps; step++) {
      assert.strictEqual(history[direction]().status, 'done');
    }
    count += steps;
    restore();
    soak.verify();
  };
  repeat('undo', before);
  // Half the time the steps stay undone, so that the next write has a redo stack to drop.
  if (random(2) === 0) repeat('redo', after);
  return count;
}

/** Returns the number of operations: writes, undos and redos. */
export async function runRound(soak: SoakStore): Promise<number> {
  const unwatch = soak.watchNewest();
  const count = (await writeMixed(soak)) + rollBack(soak) + undoAndRedo(soak);
  unwatch();
  return count;
}
