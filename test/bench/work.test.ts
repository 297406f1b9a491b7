import { expect, test } from 'vitest';
import * as array from '../../bench/contenders/array.js';
import { openMap as openNative } from '../../bench/contenders/map.js';
import { openEditor } from '../../bench/contenders/tidelog/editor.js';
import { openPersisted } from '../../bench/contenders/tidelog/flushed.js';
import * as maps from '../../bench/contenders/tidelog/maps.js';
import { overWire, underShare } from '../../bench/contenders/tidelog/networks.js';
import { openPriorityQueue, openQueue } from '../../bench/contenders/tidelog/queues.js';
import { openSaved } from '../../bench/contenders/tidelog/saved.js';
import { openTracked } from '../../bench/contenders/tidelog/tracked.js';
import * as views from '../../bench/contenders/tidelog/views.js';
import { bursts } from '../../bench/work/bursts.js';
import { replaying, undoing } from '../../bench/work/editing.js';
import { aggregatedWrites, partitionedWrites } from '../../bench/work/groups.js';
import { loading } from '../../bench/work/loads.js';
import { moving } from '../../bench/work/moves.js';
import { rebasing, recovering } from '../../bench/work/pending.js';
import { queueing, scheduling } from '../../bench/work/queues.js';
import { gets, iteration } from '../../bench/work/reads.js';
import { opening, saving } from '../../bench/work/saving.js';
import { building, searching } from '../../bench/work/searches.js';
import { firstUntracked } from '../../bench/work/untracked.js';
import { keyedWrites, viewedWrites, watchedWrites } from '../../bench/work/writes.js';
import { fileOf } from '../support/programs.js';

const trace = {
  startContent: 'a',
  endContent: 'cb',
  txns: [{ patches: [[1, 0, 'b']] }, { patches: [[0, 1, 'c']] }],
};

/** With no budget, a run is one batch. Its sample is not looked at. */
async function play(entry) {
  const trial = await entry({ size: 60, file: fileOf(JSON.stringify(trace)), budget: 0 });
  for (let run = 0; run < 6; run++) await trial.run();
  await trial.verify?.();
}

const lazy = { set() {} };
const empty = { snapshot: () => new Map() };

test.each([
  ['set', keyedWrites, maps.openMap, lazy],
  ['update', keyedWrites, maps.openUpdated, lazy],
  ['update-schema', keyedWrites, maps.openChecked, lazy],
  ['send', keyedWrites, maps.openSent, lazy],
  ['watch', watchedWrites, maps.openWatched, lazy],
  ['view', viewedWrites, maps.openViewed, lazy],
  ['aggregate', (open) => aggregatedWrites(open, 10), views.openAggregated, lazy],
  ['group-views', (open) => partitionedWrites(open, 100), views.openPartitioned, lazy],
  ['search', searching, views.openSearch, { find() {} }],
  ['search-sorted', searching, views.openSortedSearch, { find() {} }],
  ['get', gets, maps.openMap, empty],
  ['iterate', iteration, maps.openMap, empty],
  ['load', loading, maps.openMap, { items: () => [] }],
  ['move', moving, maps.openPair, { move() {} }],
  ['queue', queueing, openQueue, { take() {} }],
  ['priority-queue', scheduling, openPriorityQueue, { take() {} }],
  ['replay', replaying, openEditor, { undoSteps: () => 1 }],
  ['undo', undoing, openEditor, { undo: () => false }],
  ['untracked-other', firstUntracked, openTracked('other'), { setUntracked() {} }],
  ['untracked-same', firstUntracked, openTracked('same'), { undo() {} }],
])('%s passes tidelog, and catches a contender that skips work', async (_, work, open, fault) => {
  await play(work(open));
  const faulty = (...args) => ({ ...open(...args), ...fault });
  await expect(play(work(faulty))).rejects.toThrow(/were expected|, not |differ/);
});

test.each([
  ['save', saving, lazy],
  ['open', opening, { get() {} }],
])('%s passes tidelog, and catches a contender that loses items', async (_, work, fault) => {
  await play(work(openSaved));
  const faulty = async (...args) => ({ ...(await openSaved(...args)), ...fault });
  await expect(play(work(faulty))).rejects.toThrow(', not ');
});

test('view-build passes tidelog, and catches a page that is not sorted', async () => {
  await play(building(views.loadForBuild));
  const unsorted = (entries) => () => () =>
    entries.map(([, item]) => item).filter(({ isOpen }) => isOpen);
  await expect(play(building(unsorted))).rejects.toThrow(', not ');
});

test.each(Object.entries(array))('the plain array passes %s', (_, entry) => play(entry));

test('bursts pass a persisted store, and catch writes that are never saved', async () => {
  const open = openPersisted(maps.updated);
  await play(bursts(open, 'calls'));
  const faulty = async (initial, notify) => {
    const subject = await open(initial, notify);
    return {
      ...subject,
      finish: () => subject.finish().then(() => initial.map(([, item]) => item)),
    };
  };
  await expect(play(bursts(faulty, 'calls'))).rejects.toThrow(', not ');
});

test.each([
  ['rebase', rebasing, overWire],
  ['outage', recovering, overWire],
  ['outage-elected', recovering, underShare('local')],
  ['outage-follower', recovering, underShare('remote')],
])('%s passes tidelog, and catches writes that stay pending', async (_, work, join) => {
  await play(work(join));
  const faulty = async (...stores) => ({ ...(await join(...stores)), async restore() {} });
  await expect(play(work(faulty))).rejects.toThrow('pending writes: ');
});

test('a contender with no subscriber is caught', async () => {
  await expect(play(keyedWrites(openNative))).rejects.toThrow('notifications: 0');
});

test('a snapshot that later writes disturb is caught', async () => {
  const open = (entries) => {
    const map = new Map(entries);
    return { set: (item) => map.set(item.id, item), snapshot: () => map };
  };
  await expect(play(gets(open))).rejects.toThrow('item 0 is');
});

test('a plain queue does not pass for a priority queue', async () => {
  await expect(play(scheduling(openQueue))).rejects.toThrow(', not ');
});
