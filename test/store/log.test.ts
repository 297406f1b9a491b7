import { getEventListeners } from 'node:events';
import { createList, createStore } from 'tidelog';
import { expect, test } from 'vitest';
import {
  expectCode,
  expectRejection,
  expectThrow,
  failure,
  range,
  record,
} from '../support/helpers.js';

function setUp(commits, options) {
  const store = createStore(options);
  const list = createList(store, 'list');
  for (const item of range(commits, 1)) list.push(item);
  return { store, list };
}

const versionsSince = (store, version) =>
  record(store.commitsSince(version), (commit) => commit.version);
const follow = (store, ...args) => store.follow(...args)[Symbol.asyncIterator]();

test('the version before the oldest retained commit can be read and resumed from', () => {
  const { store, list } = setUp(5, { retain: 2 });
  expect(list.snapshotAt(3).toArray()).toEqual([1, 2, 3]);
  expect(versionsSince(store, 3).values).toEqual([4, 5]);
  expect(expectThrow(() => list.snapshotAt(2), 'VERSION_GONE').message).toContain('back to 3');
  expectCode(versionsSince(store, 2).error, 'VERSION_GONE');
});

test.each([6, -1, 1.5, Number.NaN, '1', undefined])('version %j is no version', async (version) => {
  const { store, list } = setUp(5);
  expectThrow(() => list.snapshotAt(version), 'INVALID_ARGUMENT');
  expectCode(versionsSince(store, version).error, 'INVALID_ARGUMENT');
  await expectRejection(follow(store, version).next(), 'INVALID_ARGUMENT');
});

test('the last commit is kept even with retain 0', () => {
  expect(versionsSince(setUp(3, { retain: 0 }).store, 2).values).toEqual([3]);
});

test('fewer commits are kept once they hold over a million changes', () => {
  const { store, list } = setUp(0);
  list.insertAll(0, range(500_000));
  list.clear();
  expect(versionsSince(store, 0).values).toEqual([1, 2]);
  list.push('one more');
  expectCode(versionsSince(store, 0).error, 'VERSION_GONE');
  expect(versionsSince(store, 1).values).toEqual([2, 3]);
});

test('a collection that no retained commit touched reads the same at each version', () => {
  const { store, list } = setUp(1, { retain: 2 });
  const other = createList(store, 'other');
  for (const item of range(5)) other.push(item);
  expect(list.snapshotAt(4)).toBe(list.snapshot());
  expect(list.snapshot().version).toBe(1);
});

test('each retained version gives the very snapshots and commits that were published', () => {
  const { store, list } = setUp(0, { retain: 7 });
  const lists = [list, createList(store, 'second'), createList(store, 'third')];
  const commits = record(store.commits$).values;
  const held = [lists.map((each) => each.snapshot())];
  for (const step of range(40)) {
    // Up to four batches, some of which are for one collection.
    store.transact(() => {
      for (const turn of range(1 + (step % 4))) lists[(step * step + turn) % 3].push(step);
    });
    held.push(lists.map((each) => each.snapshot()));
    const oldest = Math.max(0, store.version - 7);
    for (const version of range(store.version - oldest + 1, oldest)) {
      for (const [side, each] of lists.entries()) {
        expect(each.snapshotAt(version)).toBe(held[version][side]);
      }
    }
    const replayed = record(store.commitsSince(oldest));
    replayed.stop();
    expect(replayed.values.map((commit) => commits.indexOf(commit))).toEqual(
      range(store.version - oldest, oldest),
    );
  }
});

test('commitsSince has no gap and no repeat, even if its subscriber outruns the log', () => {
  const { store, list } = setUp(2, { retain: 2 });
  const seen = record(store.commitsSince(0), ({ version }) => {
    if (version === 1) for (const item of range(3)) list.push(item);
    return version;
  });
  list.push('live');
  expect(seen.values).toEqual(range(6, 1));
});

test('follow gives the backlog, then waits, and ends once a closed store is read out', async () => {
  const { store, list } = setUp(2);
  const versions = [];
  for await (const { version } of store.follow(0)) {
    versions.push(version);
    if (version !== 2) continue;
    setTimeout(() => {
      list.push('a');
      list.push('b');
      store.close();
    });
  }
  expect(versions).toEqual([1, 2, 3, 4]);
});

test('a follower that falls behind the log is told so', async () => {
  const { store, list } = setUp(1, { retain: 2 });
  const reader = follow(store, 0);
  await reader.next();
  for (const item of range(3)) list.push(item);
  await expectRejection(reader.next(), 'VERSION_GONE');
});

test("an aborted follower rejects with the signal's reason, and leaves no listener", async () => {
  const controller = new AbortController();
  const waiting = follow(setUp(0).store, 0, { signal: controller.signal }).next();
  controller.abort(failure);
  await expect(waiting).rejects.toBe(failure);
  expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
});

test('return ends a next that is waiting', async () => {
  const reader = follow(setUp(0).store, 0);
  const waiting = reader.next();
  await reader.return();
  expect(await waiting).toEqual({ done: true, value: undefined });
});

test('no reader can alter a commit or a change set', () => {
  const { store, list } = setUp(0);
  const [commits, changeSets] = [record(store.commits$), record(list.changes$)];
  list.push({ tags: [] });
  for (const shared of [commits.values[0], changeSets.values[0]]) {
    const { changes } = shared;
    const parts = [shared, changes, changes[0], changes[0].value.tags];
    expect(parts.map(Object.isFrozen)).toEqual([true, true, true, true]);
  }
});
