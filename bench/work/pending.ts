/** What it costs an optimistic store to have writes pending while others commit. */
import assert from 'node:assert';
import { createHistory, createList, createMap, createStore, type Store } from 'tidelog';
import { collectGarbage } from '../harness/heap.js';
import type { Entry, Trial } from '../harness/trial.js';
import { type Item, Model, verifyCount, verifyItems } from './model.js';
import { nextTurn } from './wire.js';

const PENDING = 10;
/** A writer sends only so many frames before it waits for the replica, whose answers are held. */
const COMMITS_A_CYCLE = 8;
const OUTAGE_ENTRIES = 10_000;
const WRITES_A_REMOTE_COMMIT = 20;
const WRITES_A_TURN = 100;
const MOST_REMOTE_ITEMS = 10;
/** These paths are long, and one run is over before V8 has compiled them. */
const WARM_UP_MS = 4000;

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
  /** During a cut, hands the local store what has been sent to it. */
  deliver(): void;
}

/** Makes `local` optimistic. `remote` holds the data. */
export type Join<N = Network> = (local: Store, remote: Store) => Promise<N>;

function createSide(model?: Model, numbers: readonly number[] = []) {
  const store = createStore();
  const map = createMap<string, Item>(store, 'items', { initial: model?.entries() ?? [] });
  return { store, map, list: createList<number>(store, 'numbers', { initial: numbers }) };
}

type Side = ReturnType<typeof createSide>;

/**
 * A map and a list that two stores write to. The local one has the even entries, and the remote one the
 * odd entries and the front of the list. So nothing conflicts, and the result is the same in any order.
 */
class Workload {
  readonly local: Side = createSide();
  readonly remote: Side;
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
    this.remote = createSide(this.#model, this.#back);
  }

  async join<N>(join: Join<N>): Promise<N> {
    const network = await join(this.local.store, this.remote.store);
    createHistory(this.local.store);
    return network;
  }

  /** Of every five writes, two are calls and three are edits. Together they keep the list's size. */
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

  /** Every other one moves all the positions in the list. */
  writeRemotely(): void {
    const { map, list } = this.remote;
    const number = this.#remoteWrites++;
    if (number % 2 === 0) {
      const item = this.#model.change(2 * this.#model.random(this.#pairs) + 1);
      map.set(item.id, item);
    } else if (this.#front.length < MOST_REMOTE_ITEMS) {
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

function warmedUp(trial: Trial): Trial {
  return {
    ...trial,
    async warmUp() {
      const end = performance.now() + WARM_UP_MS;
      while (performance.now() < end) await trial.run();
    },
  };
}

/** From the arrival of one remote commit until a subscriber has heard of it. */
export function rebasing(join: Join<WiredNetwork>): Entry {
  return async ({ size, budget }) => {
    const workload = new Workload(size);
    const network = await workload.join(join);
    let onShown = (): void => {};
    workload.local.map.subscribe(() => onShown());
    workload.local.list.subscribe(() => onShown());

    const takeOneCommit = async (): Promise<number> => {
      workload.writeRemotely();
      await nextTurn();
      const shown = new Promise<number>((resolve) => {
        onShown = () => resolve(performance.now());
      });
      const start = performance.now();
      network.deliver();
      const elapsed = (await shown) - start;
      verifyCount('pending writes', network.link.snapshot().pending, PENDING);
      return elapsed;
    };
    return warmedUp({
      async run() {
        let total = 0;
        let count = 0;
        do {
          network.cut();
          for (let index = 0; index < PENDING; index++) workload.writeLocally();
          for (let index = 0; index < COMMITS_A_CYCLE; index++) total += await takeOneCommit();
          count += COMMITS_A_CYCLE;
          await network.restore();
        } while (total < budget);
        return (total * 1e6) / count;
      },
      async verify() {
        await network.close();
        workload.verify();
      },
    });
  };
}

/** From the end of an outage until all is settled, for each write. Here `size` counts the writes. */
export function recovering(join: Join): Entry {
  return async ({ size, budget }) => {
    const workload = new Workload(OUTAGE_ENTRIES);
    const network = await workload.join(join);
    return warmedUp({
      async run() {
        let total = 0;
        let count = 0;
        collectGarbage();
        do {
          network.cut();
          for (let made = 1; made <= size; made++) {
            workload.writeLocally();
            if (made % WRITES_A_REMOTE_COMMIT === 0) workload.writeRemotely();
            if (made % WRITES_A_TURN === 0) await nextTurn();
          }
          verifyCount('pending writes', network.link.snapshot().pending, size);
          const start = performance.now();
          await network.restore();
          total += performance.now() - start;
          count += size;
          verifyCount('pending writes', network.link.snapshot().pending, 0);
          workload.verify();
        } while (total < budget);
        return (total * 1e6) / count;
      },
      verify: () => network.close(),
    });
  };
}
