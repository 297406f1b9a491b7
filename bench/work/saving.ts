/** Saving to a SQLite file, and opening it again. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { collectGarbage } from '../harness/heap.js';
import { BATCH } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Entries, type Item, Model, verifyItems } from './model.js';

/** Runs are this much longer than in other rows, so that each pays for its compactions. */
const BUDGETS_A_RUN = 5;

export interface Saved {
  /** Whatever else it needs before it saves writes. It is not timed. */
  start?(): Promise<unknown>;
  set(item: Item): unknown;
  /** Resolves once every write so far is in the file. */
  flush(): Promise<unknown>;
  get(id: string): Item | undefined;
  close(): Promise<unknown>;
}

/** Loads the file or, given `initial`, creates it. */
export type OpenSaved = (path: string, initial?: Entries) => Promise<Saved>;

async function verifyAndClose(subject: Saved, model: Model): Promise<void> {
  const items = model.items();
  const found = items.map(({ id }) => subject.get(id));
  await subject.close();
  verifyItems(found, items);
}

/** Gives a path for a new file, and the function that deletes it. */
export function temporaryFile(): [string, () => void] {
  const folder = mkdtempSync(join(tmpdir(), 'tidelog-bench-'));
  const remove = (): void => {
    process.off('exit', remove);
    rmSync(folder, { recursive: true, force: true });
  };
  process.on('exit', remove);
  return [join(folder, 'store.db'), remove];
}

/** Gives the path of a file that holds the model, and the function that deletes it. */
async function prepare(open: OpenSaved, model: Model): Promise<[string, () => void]> {
  const [path, remove] = temporaryFile();
  await (await open(path, model.entries())).close();
  return [path, remove];
}

/** One write to a random key for each commit, and a flush after each batch of them. */
export function saving(open: OpenSaved): Entry {
  return async ({ size, budget }) => {
    const model = new Model(size);
    const [path, remove] = await prepare(open, model);
    const subject = await open(path);
    await subject.start?.();
    return {
      async run() {
        let total = 0;
        let count = 0;
        do {
          const items = Array.from({ length: BATCH }, () => model.change(model.random(size)));
          const start = performance.now();
          for (const item of items) subject.set(item);
          await subject.flush();
          total += performance.now() - start;
          count += BATCH;
        } while (total < budget * BUDGETS_A_RUN);
        return (total * 1e6) / count;
      },
      // Through a second connection, so that what only closing would save does not count.
      verify: () =>
        open(path)
          .then((reader) => verifyAndClose(reader, model))
          .finally(() => subject.close().then(remove)),
    };
  };
}

/** Runs `work`, and gives its result and a number of nanoseconds. */
export type Stopwatch = <R>(work: () => Promise<R>) => Promise<[R, number]>;

export const totalTime: Stopwatch = async (work) => {
  const start = performance.now();
  const result = await work();
  return [result, (performance.now() - start) * 1e6];
};

/** The longest time between two turns of the event loop. */
export const longestStall: Stopwatch = async (work) => {
  let [last, longest] = [performance.now(), 0];
  const turn = (): void => {
    const now = performance.now();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const again = (): void => {
    turn();
    next = setImmediate(again);
  };
  let next = setImmediate(again);
  const result = await work().finally(() => clearImmediate(next));
  turn();
  return [result, longest * 1e6];
};

/** From a closed file, which the system has cached, to a store that can be read. */
export function opening(open: OpenSaved, time: Stopwatch = totalTime): Entry {
  return async ({ size }) => {
    const model = new Model(size);
    const [path, remove] = await prepare(open, model);
    return {
      async run() {
        collectGarbage();
        const [subject, elapsed] = await time(() => open(path));
        await verifyAndClose(subject, model);
        return elapsed;
      },
      verify: remove,
    };
  };
}

/** A flush after so many writes that it replaces all that is stored. */
export function compacting(open: OpenSaved, time: Stopwatch): Entry {
  return async ({ size }) => {
    const model = new Model(size);
    const [path, remove] = await prepare(open, model);
    const subject = await open(path);
    return {
      async run() {
        for (let index = 0; index < size; index++) subject.set(model.change(index));
        collectGarbage();
        return (await time(() => subject.flush()))[1];
      },
      verify: async () => {
        await subject.close();
        await verifyAndClose(await open(path), model).finally(remove);
      },
    };
  };
}
