/**
 * Workloads on an optimistic replica: its own writes, rebasing them, and catching up after an
 * outage.
 */
import assert from 'node:assert';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createHistory, createList, createMap, createStore, type Store } from 'tidelog';
import {
  type Benchmark,
  collectGarbage,
  meanTime,
  now,
  type Trial,
  timeAsync,
} from '../harness/trial.js';
import type { WritableMap } from './maps.js';
import { type Item, Model, Notifications, type Open, verifyCount, verifyItems } from './model.js';

const BURST_SIZE = 100;
/**
 * A run of bursts lasts this many budgets, flushes included, since the calls are a small part of
 * it.
 */
const BUDGETS_PER_BURST_RUN = 4;
const PENDING_WRITES = 10;
/** The writer stops sending after a few frames that the replica has not acknowledged. */
const COMMITS_PER_CUT = 8;
const OUTAGE_ENTRIES = 10_000;
const WRITES_PER_REMOTE_COMMIT = 20;
const WRITES_PER_TURN = 100;
const MAX_REMOTE_ITEMS = 10;
/** This code is long, and a single run would be over before V8 had optimised it. */
const WARM_UP_MS = 4000;

export interface FlushedMap extends WritableMap {
  flush(): Promise<unknown>;
  /** Closes it, and returns the items that reached the file or the writer. */
  finish(): Promise<Iterable<Item>>;
}

/**
 * Writes in bursts with a flush after each. It times either the calls alone, or their flush too.
 */
export function bursts(
  open: Open<Promise<FlushedMap>>,
  timed: 'calls' | 'calls and flush',
): Benchmark {
  return async ({ size, budget }) => {
    const model = new Model(size);
    const notifications = new Notifications();
    const subject = await open(model.entries(), notifications.notify);
    notifications.reset();
    let writes = 0;
    return {
      async run() {
        const end = performance.now() + budget * BUDGETS_PER_BURST_RUN;
        let total = 0;
        let count = 0;
        do {
          const items = Array.from({ length: BURST_SIZE }, () => model.change());
          const start = now();
          for (const item of items) subject.set(item);
          const returned = now();
          await subject.flush();
          total += (timed === 'calls' ? returned : now()) - start;
          count += BURST_SIZE;
        } while (performance.now() < end);
        writes += count;
        return total / count;
      },
      async verify() {
        const shown = [...subject.items()];
        verifyItems(await subject.finish(), model.items());
        verifyItems(shown, model.items());
        notifications.verify(writes);
      },
    };
  };
}

/** Two stores that hold the same data, and a network between them that can be cut. */
export interface Network {
  readonly link: { snapshot(): { readonly pending: number } };
  /** From now on, nothing reaches or leaves the local store. */
  cut(): void;
  /** Ends the cut. Resolves once all writes are answered and both stores show them. */
  restore(): Promise<unknown>;
  close(): unknown;
}

export interface WiredNetwork extends Network {
  /** During a cut, delivers what has been sent to the local store. */
  deliver(): void;
}

/** Makes `local` an optimistic replica of `remote`, which holds the data. */
export type Connect<N = Network> = (local: Store, remote: Store) => Promise<N>;

function createCollections(model?: Model, numbers: readonly number[] = []) {
  const store = createStore();
  const map = createMap<string, Item>(store, 'items', { initial: model?.entries() ?? [] });
  return { store, map, list: createList<number>(store, 'numbers', { initial: numbers }) };
}

type Collections = ReturnType<typeof createCollections>;

/**
 * A map and a list that two stores write to. The local one has the even entries, and the remote one
 * the odd entries and the front of the list. So nothing conflicts, and the result is the same in
 * any order.
 */
class TwoWriters {
  readonly local: Collections = createCollections();
  readonly remote: Collections;
  readonly #model: Model;
  readonly #pairs: number;
  readonly #front: number[] = [];
  readonly #back: number[];
  #localWrites = 0;
  #remoteWrites = 0;

  constructor(size: number) {
    this.#model = new Model(size);
    this.#pairs = Math.floor(size / 2);
    this.#back = Array.from({ length: size }, (_, index) => -index - 1);
    this.remote = createCollections(this.#model, this.#back);
  }

  async connect<N>(connect: Connect<N>): Promise<N> {
    const network = await connect(this.local.store, this.remote.store);
    createHistory(this.local.store);
    return network;
  }

  /**
   * Of every five writes, two travel as calls (`set` and `push`) and three as edits (an `update`
   * and two `splice`s). Together they keep the list's size.
   */
  writeLocally(): void {
    const { map, list } = this.local;
    const back = this.#back;
    const number = this.#localWrites++;
    const kind = number % 5;
    if (kind < 2) {
      const item = this.#model.change(2 * this.#model.random(this.#pairs));
      if (kind === 0) map.set(item.id, item);
      else map.update(item.id, (draft) => void Object.assign(draft, item));
    } else if (kind === 2) {
      list.push(number);
      back.push(number);
    } else {
      const index = 1 + this.#model.random(back.length - 2);
      const [deleted, inserted] = kind === 3 ? [0, [number]] : [2, []];
      list.splice(list.size - back.length + index, deleted, ...inserted);
      back.splice(index, deleted, ...inserted);
    }
  }

  /** Every second write is at the front of the list, and so shifts the indexes of local writes. */
  writeRemotely(): void {
    const { map, list } = this.remote;
    const number = this.#remoteWrites++;
    if (number % 2 === 0) {
      const item = this.#model.change(2 * this.#model.random(this.#pairs) + 1);
      map.set(item.id, item);
    } else if (this.#front.length < MAX_REMOTE_ITEMS) {
      list.insert(0, number);
      this.#front.unshift(number);
    } else {
      list.removeAt(0);
      this.#front.shift();
    }
  }

  verify(): void {
    for (const { map, list } of [this.local, this.remote]) {
      verifyItems(map.values(), this.#model.items());
      const expected = [...this.#front, ...this.#back];
      assert.deepEqual(list.snapshot().toArray(), expected, 'the list and its model differ');
    }
  }
}

function withLongWarmUp(trial: Trial): Trial {
  return {
    ...trial,
    async warmUp() {
      const end = performance.now() + WARM_UP_MS;
      while (performance.now() < end) await trial.run();
    },
  };
}

/**
 * Times one remote commit, from its arrival until a subscriber hears of it, with writes pending.
 */
export function rebases(connect: Connect<WiredNetwork>): Benchmark {
  return async ({ size, budget }) => {
    const writers = new TwoWriters(size);
    const network = await writers.connect(connect);
    let onShown = (): void => {};
    writers.local.map.subscribe(() => onShown());
    writers.local.list.subscribe(() => onShown());

    const timeOneCommit = async (): Promise<number> => {
      writers.writeRemotely();
      await nextTurn();
      const shown = new Promise<number>((resolve) => {
        onShown = () => resolve(now());
      });
      const start = now();
      network.deliver();
      const elapsed = (await shown) - start;
      verifyCount('pending writes', network.link.snapshot().pending, PENDING_WRITES);
      return elapsed;
    };
    return withLongWarmUp({
      run: () =>
        meanTime(budget, COMMITS_PER_CUT, async () => {
          network.cut();
          for (let index = 0; index < PENDING_WRITES; index++) writers.writeLocally();
          let time = 0;
          for (let index = 0; index < COMMITS_PER_CUT; index++) time += await timeOneCommit();
          await network.restore();
          return time;
        }),
      async verify() {
        await network.close();
        writers.verify();
      },
    });
  };
}

/** Times from the end of an outage until all its writes are confirmed. `size` counts the writes. */
export function outages(connect: Connect): Benchmark {
  return async ({ size, budget }) => {
    const writers = new TwoWriters(OUTAGE_ENTRIES);
    const network = await writers.connect(connect);
    return withLongWarmUp({
      run() {
        collectGarbage();
        return meanTime(budget, size, async () => {
          network.cut();
          for (let made = 1; made <= size; made++) {
            writers.writeLocally();
            if (made % WRITES_PER_REMOTE_COMMIT === 0) writers.writeRemotely();
            if (made % WRITES_PER_TURN === 0) await nextTurn();
          }
          verifyCount('pending writes', network.link.snapshot().pending, size);
          const time = await timeAsync(() => network.restore());
          verifyCount('pending writes', network.link.snapshot().pending, 0);
          writers.verify();
          return time;
        });
      },
      verify: () => network.close(),
    });
  };
}
