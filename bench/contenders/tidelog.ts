/** tidelog with its defaults: items are frozen, commits are logged, and there is a subscriber. */
import { TYPICAL_EXPORTS } from '../bundle.js';
import { BUILT_PACKAGE } from '../harness/paths.js';
import type { Entry } from '../harness/trial.js';
import { bundling } from '../work/bundling.js';
import { bursts } from '../work/bursts.js';
import { replaying, undoing } from '../work/editing.js';
import {
  aggregatedWrites,
  FEW_GROUPS,
  MANY_GROUPS,
  PARTITIONS,
  partitionedWrites,
} from '../work/groups.js';
import { grownMemory, loadedMemory, loading } from '../work/loads.js';
import { moving } from '../work/moves.js';
import { rebasing, recovering } from '../work/pending.js';
import { queueing, scheduling } from '../work/queues.js';
import { gets, iteration } from '../work/reads.js';
import { compacting, longestStall, opening, saving } from '../work/saving.js';
import { building, searching } from '../work/searches.js';
import { firstUntracked } from '../work/untracked.js';
import { keyedWrites, viewedWrites, watchedWrites } from '../work/writes.js';
import { openEditor } from './tidelog/editor.js';
import { openOptimistic } from './tidelog/flushed.js';
import * as maps from './tidelog/maps.js';
import { overWire, underShare } from './tidelog/networks.js';
import { openPriorityQueue, openQueue } from './tidelog/queues.js';
import { openRemote, overPort, overRedis } from './tidelog/remote.js';
import { flushingAmong, openSaved } from './tidelog/saved.js';
import { openTracked } from './tidelog/tracked.js';
import * as views from './tidelog/views.js';

export const set: Entry = keyedWrites(maps.openMap);
export const get: Entry = gets(maps.openMap);
export const view: Entry = viewedWrites(maps.openViewed);
export const aggregateFew: Entry = aggregatedWrites(views.openAggregated, FEW_GROUPS);
export const aggregateMany: Entry = aggregatedWrites(views.openAggregated, MANY_GROUPS);
export const groupViews: Entry = partitionedWrites(views.openPartitioned, PARTITIONS);
export const search: Entry = searching(views.openSearch);
export const searchSorted: Entry = searching(views.openSortedSearch);
export const viewBuild: Entry = building(views.loadForBuild);
export const viewBuildCold: Entry = building(views.loadForBuild, true);
export const replay: Entry = replaying(openEditor);
export const undo: Entry = undoing(openEditor);
export const untrackedOther: Entry = firstUntracked(openTracked('other'));
export const untrackedSame: Entry = firstUntracked(openTracked('same'));
export const bundle: Entry = bundling(BUILT_PACKAGE, TYPICAL_EXPORTS);
export const memory: Entry = loadedMemory(maps.openMap);
export const memoryGrown: Entry = grownMemory(maps.openMap);
export const iterate: Entry = iteration(maps.openMap);
export const load: Entry = loading(maps.openMap);
export const update: Entry = keyedWrites(maps.openUpdated);
export const updateSchema: Entry = keyedWrites(maps.openChecked);
export const send: Entry = keyedWrites(maps.openSent);
export const watch: Entry = watchedWrites(maps.openWatched);
export const move: Entry = moving(maps.openPair);
export const queue: Entry = queueing(openQueue);
export const priorityQueue: Entry = scheduling(openPriorityQueue);
export const save: Entry = saving(openSaved);
export const open: Entry = opening(openSaved);
export const openStall: Entry = opening(openSaved, longestStall);
export const checkpointStall: Entry = compacting(openSaved, longestStall);
export const flushFew: Entry = flushingAmong(100);
export const flushMany: Entry = flushingAmong(10_000);
export const port: Entry = keyedWrites(openRemote(overPort, 'at once'));
export const portLatency: Entry = keyedWrites(openRemote(overPort, 'in turn'));
export const redis: Entry = keyedWrites(openRemote(overRedis, 'at once'));
export const redisLatency: Entry = keyedWrites(openRemote(overRedis, 'in turn'));
export const optimisticSet: Entry = bursts(openOptimistic(maps.subscribed), 'calls');
export const optimisticUpdate: Entry = bursts(openOptimistic(maps.updated), 'calls');
export const confirmedSet: Entry = bursts(openOptimistic(maps.subscribed), 'calls and flush');
export const confirmedUpdate: Entry = bursts(openOptimistic(maps.updated), 'calls and flush');
export const rebase: Entry = rebasing(overWire);
export const outage: Entry = recovering(overWire);
export const outageElected: Entry = recovering(underShare('local'));
export const outageFollower: Entry = recovering(underShare('remote'));
