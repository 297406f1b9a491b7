import { expect, test } from 'vitest';
import { array, openMap as openNative } from '../../bench/contenders/native.js';
import * as collections from '../../bench/contenders/tidelog/collections.js';
import { overWire, underShare } from '../../bench/contenders/tidelog/networks.js';
import { openPersisted, openSaved } from '../../bench/contenders/tidelog/storage.js';
import { openEditor, openTracked } from '../../bench/contenders/tidelog/undo.js';
import * as views from '../../bench/contenders/tidelog/views.js';
import { inRoot } from '../../bench/harness/paths.js';
import { CONTENDERS, isPeer, ROWS } from '../../bench/rows.js';
import {
  bulkLoad,
  iteration,
  keyedWrites,
  lookups,
  moves,
  watchedWrites,
} from '../../bench/workloads/maps.js';
import { bursts, outages, rebases } from '../../bench/workloads/optimistic.js';
import { fifoCycles, priorityCycles } from '../../bench/workloads/queues.js';
import { opening, savedWrites } from '../../bench/workloads/storage.js';
import { editing, firstUntrackedWrite } from '../../bench/workloads/undo.js';
import {
  aggregatedWrites,
  groupViewWrites,
  keystrokes,
  pageBuilds,
  pageWrites,
} from '../../bench/workloads/views.js';
import { fileOf } from '../support/programs.js';

const trace = {
  startContent: 'a',
  endContent: 'cb',
  txns: [{ patches: [[1, 0, 'b']] }, { patches: [[0, 1, 'c']] }],
};

/** With no budget, a run is one batch. Its sample is not looked at. */
async function exercise(benchmark) {
  const trial = await benchmark({ size: 60, file: fileOf(JSON.stringify(trace)), budget: 0 });
  for (let run = 0; run < 6; run++) await trial.run();
  await trial.verify?.();
}

test.each(Object.keys(CONTENDERS).filter((id) => !isPeer(id)))(
  '%s has a benchmark for each of its rows, and for no other',
  async (id) => {
    const { file, exportName = 'benchmarks' } = CONTENDERS[id];
    const exported = await import(inRoot(`bench/${file}`));
    const rows = ROWS.filter(({ contenders }) => contenders.includes(id));
    expect(Object.keys(exported[exportName]).sort()).toEqual(rows.map((row) => row.id).sort());
  },
);

const lazy = { set() {} };
const empty = { snapshot: () => new Map() };

test.each([
  ['set', keyedWrites, collections.openMap, lazy],
  ['update', keyedWrites, collections.openUpdated, lazy],
  ['update-schema', keyedWrites, collections.openValidated, lazy],
  ['send', keyedWrites, collections.openSent, lazy],
  ['watch', watchedWrites, collections.openWatched, lazy],
  ['view', pageWrites, views.openPage, lazy],
  ['aggregate', (open) => aggregatedWrites(open, 10), views.openTotals, lazy],
  ['group-views', (open) => groupViewWrites(open, 100), views.openGroupViews, lazy],
  ['search', keystrokes, views.openSearch, { find() {} }],
  ['search-sorted', keystrokes, views.openSortedSearch, { find() {} }],
  ['get', lookups, collections.openMap, empty],
  ['iterate', iteration, collections.openMap, empty],
  ['load', bulkLoad, collections.openMap, { items: () => [] }],
  ['move', moves, collections.openPair, { move() {} }],
  ['queue', fifoCycles, collections.openQueue, { take() {} }],
  ['priority-queue', priorityCycles, collections.openPriorityQueue, { take() {} }],
  ['replay', (open) => editing(open, 'replay'), openEditor, { undoSteps: () => 1 }],
  ['undo', (open) => editing(open, 'undo'), openEditor, { undo: () => false }],
  ['untracked-other', firstUntrackedWrite, openTracked('other'), { setUntracked() {} }],
  ['untracked-same', firstUntrackedWrite, openTracked('same'), { undo() {} }],
])('%s passes tidelog, and catches a contender that skips work', async (_, work, open, fault) => {
  await exercise(work(open));
  const faulty = (...args) => ({ ...open(...args), ...fault });
  await expect(exercise(work(faulty))).rejects.toThrow(/were expected|, not |differ/);
});

test.each([
  ['save', savedWrites, lazy],
  ['open', opening, { get() {} }],
])('%s passes tidelog, and catches a contender that loses items', async (_, work, fault) => {
  await exercise(work(openSaved));
  const faulty = async (...args) => ({ ...(await openSaved(...args)), ...fault });
  await expect(exercise(work(faulty))).rejects.toThrow(', not ');
});

test('view-build passes tidelog, and catches a page that is not sorted', async () => {
  await exercise(pageBuilds(views.loadForPage));
  const unsorted = (entries) => () => () =>
    entries.map(([, item]) => item).filter(({ isOpen }) => isOpen);
  await expect(exercise(pageBuilds(unsorted))).rejects.toThrow(', not ');
});

test.each(Object.entries(array))('the plain array passes %s', (_, benchmark) =>
  exercise(benchmark),
);

test('bursts pass a persisted store, and catch writes that are never saved', async () => {
  const open = openPersisted(collections.writtenByUpdate);
  await exercise(bursts(open, 'calls'));
  const faulty = async (initial, notify) => {
    const subject = await open(initial, notify);
    return {
      ...subject,
      finish: () => subject.finish().then(() => initial.map(([, item]) => item)),
    };
  };
  await expect(exercise(bursts(faulty, 'calls'))).rejects.toThrow(', not ');
});

test.each([
  ['rebase', rebases, overWire],
  ['outage', outages, overWire],
  ['outage-elected', outages, underShare('local')],
  ['outage-follower', outages, underShare('remote')],
])('%s passes tidelog, and catches writes that stay pending', async (_, work, connect) => {
  await exercise(work(connect));
  const faulty = async (...stores) => ({ ...(await connect(...stores)), async restore() {} });
  await expect(exercise(work(faulty))).rejects.toThrow('pending writes: ');
});

test('a contender with no subscriber is caught', async () => {
  await expect(exercise(keyedWrites(openNative))).rejects.toThrow('notifications: 0');
});

test('a snapshot that later writes disturb is caught', async () => {
  const open = (entries) => {
    const map = new Map(entries);
    return { set: (item) => map.set(item.id, item), snapshot: () => map };
  };
  await expect(exercise(lookups(open))).rejects.toThrow('item 0 is');
});

test('a plain queue does not pass for a priority queue', async () => {
  await expect(exercise(priorityCycles(collections.openQueue))).rejects.toThrow(', not ');
});
