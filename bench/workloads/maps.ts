/** Workloads on a map: writes, reads of an old snapshot, loading, memory and moves. */
import {
  type Benchmark,
  bytesInUse,
  collectGarbage,
  meanTime,
  repeatInBatches,
  timeSync,
} from '../harness/trial.js';
import {
  type Entries,
  entriesOf,
  type Item,
  ignore,
  itemOf,
  Model,
  Notifications,
  type Open,
  verifyCount,
  verifyItems,
} from './model.js';

const WATCHERS = 10_000;
const WRITES_AFTER_SNAPSHOT = 1000;
/** Small maps are measured many at a time, so that the heap's own noise does not show. */
const MIN_ENTRIES_MEASURED = 100_000;

export interface Writable<Value = Item> {
  set(item: Value): unknown;
  /** Waits for whatever a batch of writes has left to do. It is timed. */
  settle?(): Promise<unknown> | undefined;
  close?(): Promise<unknown>;
}

export interface WritableMap extends Writable {
  /** The items in order, from the state that the subscriber last received if it receives one. */
  items(): Iterable<Item>;
}

export interface Snapshot {
  get(key: string): Item | undefined;
  values(): Iterable<Item>;
}

export interface SnapshotMap extends WritableMap {
  snapshot(): Snapshot;
}

interface WriteWorkload<Subject, Value> {
  open(model: Model, notify: () => void): Subject | Promise<Subject>;
  /** Changes one entry of the model, and returns the item to write. */
  next(model: Model): Value;
  verify(subject: Subject, model: Model, notifications: Notifications, writes: number): unknown;
}

/** Times writes to keys that are already there. */
export function timeWrites<Value, Subject extends Writable<Value>>({
  open,
  next,
  verify,
}: WriteWorkload<Subject, Value>): Benchmark {
  return async ({ size, budget }) => {
    const model = new Model(size);
    const notifications = new Notifications();
    const subject = await open(model, notifications.notify);
    notifications.reset();
    let writes = 0;
    return {
      run: repeatInBatches(budget, {
        next() {
          writes++;
          return next(model);
        },
        apply(items) {
          for (const item of items) subject.set(item);
          return subject.settle?.();
        },
      }),
      async verify() {
        try {
          await verify(subject, model, notifications, writes);
        } finally {
          await subject.close?.();
        }
      },
    };
  };
}

/** The subscriber must hear of every write. By default, each goes to a random key. */
export function keyedWrites(
  open: Open<WritableMap | Promise<WritableMap>>,
  next: (model: Model) => Item = (model) => model.change(),
): Benchmark {
  return timeWrites({
    open: (model, notify) => open(model.entries(), notify),
    next,
    verify(subject: WritableMap, model, notifications, writes) {
      verifyItems(subject.items(), model.items());
      notifications.verify(writes);
    },
  });
}

const watcherSpacing = (size: number): number => Math.max(1, Math.floor(size / WATCHERS));

/**
 * The indexes are spread over the map. In a small map, those past the end stand for absent keys.
 */
export function watchedIndexes(size: number): number[] {
  return Array.from({ length: WATCHERS }, (_, watcher) => watcher * watcherSpacing(size));
}

/** Every write is to one of `watchedIndexes`, so it reaches one subscriber at any size. */
export function watchedWrites(open: Open<WritableMap>): Benchmark {
  return keyedWrites(open, (model) =>
    model.change(model.random(Math.min(model.size, WATCHERS)) * watcherSpacing(model.size)),
  );
}

/** Returns a snapshot that holds the model, and that later writes have left behind. */
function oldSnapshot(open: Open<SnapshotMap>, model: Model): Snapshot {
  const subject = open(model.entries(), ignore);
  const snapshot = subject.snapshot();
  for (let count = 1; count <= WRITES_AFTER_SNAPSHOT; count++) {
    subject.set(itemOf(model.key(model.random(model.size)), -count));
  }
  return snapshot;
}

export function lookups(open: Open<SnapshotMap>): Benchmark {
  return ({ size, budget }) => {
    const model = new Model(size);
    const snapshot = oldSnapshot(open, model);
    let found = 0;
    return {
      run: repeatInBatches(budget, {
        next: () => model.key(model.random(size)),
        apply(keys) {
          // Reading a field would add the same cache miss to all, and flatter the slower.
          let hits = 0;
          for (const key of keys) if (snapshot.get(key) !== undefined) hits++;
          found = hits;
        },
        check: (keys) => verifyCount('keys found', found, keys.length),
      }),
      verify() {
        const expected = model.items();
        verifyItems(
          expected.map(({ id }) => snapshot.get(id)),
          expected,
        );
      },
    };
  };
}

function countOpen(items: Iterable<Item>): number {
  let open = 0;
  for (const item of items) if (item.isOpen) open++;
  return open;
}

export function iteration(open: Open<SnapshotMap>): Benchmark {
  return ({ size, budget }) => {
    const model = new Model(size);
    const snapshot = oldSnapshot(open, model);
    const expected = model.items().filter(({ isOpen }) => isOpen).length;
    const timePass = repeatInBatches(budget, {
      next: () => ({ open: 0 }),
      apply(passes) {
        for (const pass of passes) pass.open = countOpen(snapshot.values());
      },
      check(passes) {
        for (const pass of passes) verifyCount('open items', pass.open, expected);
      },
    });
    return {
      run: async () => (await timePass()) / size,
      verify: () => verifyItems(snapshot.values(), model.items()),
    };
  };
}

export function bulkLoad(open: Open<SnapshotMap>): Benchmark {
  return ({ size, budget }) => {
    const model = new Model(size);
    let subject: SnapshotMap | undefined;
    return {
      run() {
        subject = undefined;
        collectGarbage();
        return meanTime(budget, size, () => {
          // Each load gets new items, because those that an earlier load froze would be cheaper.
          const entries = model.entries();
          return timeSync(() => {
            subject = open(entries, ignore);
          });
        });
      },
      verify: () => verifyItems(subject?.items() ?? [], model.items()),
    };
  };
}

/**
 * The items and keys exist before the heap is first measured, so they are not counted. The
 * `[key, item]` pairs do not, so they count against a contender that keeps them.
 */
function memoryPerEntry(fill: (entries: Entries) => SnapshotMap): Benchmark {
  return ({ size }) => {
    const model = new Model(size);
    const items = model.items();
    const subjects: SnapshotMap[] = [];
    const refill = (): void => {
      while (subjects.length * size < MIN_ENTRIES_MEASURED) {
        const subject = fill(entriesOf(items));
        // An index that is built on the first read counts too.
        subject.snapshot().get(model.key(0));
        subjects.push(subject);
      }
    };
    return {
      // Compiled code is on the heap too, so this has it compiled first. The map is not kept.
      warmUp() {
        fill(new Model(MIN_ENTRIES_MEASURED / 10).entries());
      },
      run() {
        subjects.length = 0;
        const before = bytesInUse();
        refill();
        return (bytesInUse() - before) / subjects.length / size;
      },
      verify() {
        for (const subject of subjects) verifyItems(subject.items(), model.items());
      },
    };
  };
}

export function loadedMemory(open: Open<SnapshotMap>): Benchmark {
  return memoryPerEntry((entries) => open(entries, ignore));
}

/** Counts the spare room that growth leaves, and whatever is kept of past writes, such as a log. */
export function grownMemory(open: Open<SnapshotMap>): Benchmark {
  return memoryPerEntry((entries) => {
    const subject = open([], ignore);
    for (const [, item] of entries) subject.set(item);
    return subject;
  });
}

export type Side = 0 | 1;

export interface MapPair {
  move(key: string, from: Side): void;
  items(side: Side): Iterable<Item>;
}

/** Moves random entries between two maps, which start with half each. Both have the subscriber. */
export function moves(open: Open<MapPair, [Entries, Entries]>): Benchmark {
  return ({ size, budget }) => {
    const model = new Model(size);
    const indexes = Array.from({ length: size }, (_, index) => index);
    const sides = indexes.map((index) => (index % 2) as Side);
    // A map keeps its entries in the order in which they arrived.
    const arrivals = [...indexes];
    const expectedOn = (side: Side): Item[] =>
      indexes
        .filter((index) => sides[index] === side)
        .sort((a, b) => (arrivals[a] as number) - (arrivals[b] as number))
        .map((index) => model.item(index));

    const notifications = new Notifications();
    const pair = open([entriesOf(expectedOn(0)), entriesOf(expectedOn(1))], notifications.notify);
    notifications.reset();
    let moved = 0;
    return {
      run: repeatInBatches(budget, {
        next() {
          const index = model.random(size);
          const from = sides[index] as Side;
          sides[index] = from === 0 ? 1 : 0;
          arrivals[index] = size + moved++;
          return { key: model.key(index), from };
        },
        apply(inputs) {
          for (const { key, from } of inputs) pair.move(key, from);
        },
      }),
      verify() {
        for (const side of [0, 1] as const) verifyItems(pair.items(side), expectedOn(side));
        notifications.verify(2 * moved);
      },
    };
  };
}
