/** Workloads on a SQLite file: saving to it, opening it, and replacing it with a checkpoint. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  BATCH_SIZE,
  type Benchmark,
  collectGarbage,
  meanTime,
  now,
  timeAsync,
} from '../harness/trial.js';
import { type Entries, type Item, Model, verifyItems } from './model.js';

/** A run of saves is this many times longer than in other rows, so that it includes checkpoints. */
const BUDGETS_PER_RUN = 5;

export interface SavedMap {
  /** Starts saving, if opening did not. It is not timed. */
  start?(): Promise<unknown>;
  set(item: Item): unknown;
  /** Resolves once every write so far is in the file. */
  flush(): Promise<unknown>;
  get(id: string): Item | undefined;
  close(): Promise<unknown>;
}

/** Loads the file or, given `initial`, creates it. */
export type OpenSaved = (path: string, initial?: Entries) => Promise<SavedMap>;

async function verifyAndClose(subject: SavedMap, model: Model): Promise<void> {
  const items = model.items();
  const found = items.map(({ id }) => subject.get(id));
  await subject.close();
  verifyItems(found, items);
}

/** Returns a path for a new file, and a function that deletes it. */
export function temporaryFile(): [string, () => void] {
  const folder = mkdtempSync(join(tmpdir(), 'tidelog-bench-'));
  const remove = (): void => {
    process.off('exit', remove);
    rmSync(folder, { recursive: true, force: true });
  };
  process.on('exit', remove);
  return [join(folder, 'store.db'), remove];
}

/** Returns the path of a file that holds the model, and a function that deletes it. */
async function createFile(open: OpenSaved, model: Model): Promise<[string, () => void]> {
  const [path, remove] = temporaryFile();
  await (await open(path, model.entries())).close();
  return [path, remove];
}

/** Each write is a commit of its own, and each batch of them is followed by a flush. */
export function savedWrites(open: OpenSaved): Benchmark {
  return async ({ size, budget }) => {
    const model = new Model(size);
    const [path, remove] = await createFile(open, model);
    const subject = await open(path);
    await subject.start?.();
    return {
      run: () =>
        meanTime(budget * BUDGETS_PER_RUN, BATCH_SIZE, () => {
          const items = Array.from({ length: BATCH_SIZE }, () => model.change());
          return timeAsync(() => {
            for (const item of items) subject.set(item);
            return subject.flush();
          });
        }),
      // This reads through a second connection, so that it misses whatever only closing would save.
      verify: () =>
        open(path)
          .then((reader) => verifyAndClose(reader, model))
          .finally(() => subject.close().then(remove)),
    };
  };
}

/** Returns the most nanoseconds that passed between two turns of the event loop during `work`. */
export async function longestStall(work: () => Promise<unknown>): Promise<number> {
  let [last, longest] = [now(), 0];
  const recordTurn = (): void => {
    const time = now();
    [last, longest] = [time, Math.max(longest, time - last)];
  };
  const onTurn = (): void => {
    recordTurn();
    next = setImmediate(onTurn);
  };
  let next = setImmediate(onTurn);
  await work().finally(() => clearImmediate(next));
  recordTurn();
  return longest;
}

/** Measures from a closed file, which the system has cached, to a store that can be read. */
export function opening(open: OpenSaved, measure: typeof longestStall = timeAsync): Benchmark {
  return async ({ size }) => {
    const model = new Model(size);
    const [path, remove] = await createFile(open, model);
    return {
      async run() {
        let subject: SavedMap | undefined;
        collectGarbage();
        const time = await measure(async () => {
          subject = await open(path);
        });
        await verifyAndClose(subject as SavedMap, model);
        return time;
      },
      verify: remove,
    };
  };
}

/** Overwrites every entry, so that the next flush writes a checkpoint, and measures that flush. */
export function checkpointStall(open: OpenSaved): Benchmark {
  return async ({ size }) => {
    const model = new Model(size);
    const [path, remove] = await createFile(open, model);
    const subject = await open(path);
    return {
      run() {
        for (let index = 0; index < size; index++) subject.set(model.change(index));
        collectGarbage();
        return longestStall(() => subject.flush());
      },
      async verify() {
        await subject.close();
        await verifyAndClose(await open(path), model).finally(remove);
      },
    };
  };
}
