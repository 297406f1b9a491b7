/** tidelog's benchmarks. It runs with its defaults, so items are frozen and commits are logged. */
import { bundleSize, TYPICAL_EXPORTS } from '../bundle.js';
import { BUILT_PACKAGE } from '../harness/paths.js';
import type { Benchmarks } from '../harness/trial.js';
import {
  bulkLoad,
  grownMemory,
  iteration,
  keyedWrites,
  loadedMemory,
  lookups,
  moves,
  watchedWrites,
} from '../workloads/maps.js';
import { bursts, outages, rebases } from '../workloads/optimistic.js';
import { fifoCycles, priorityCycles } from '../workloads/queues.js';
import { checkpointStall, longestStall, opening, savedWrites } from '../workloads/storage.js';
import { editing, firstUntrackedWrite } from '../workloads/undo.js';
import {
  aggregatedWrites,
  FEW_GROUPS,
  groupViewWrites,
  keystrokes,
  MANY_GROUPS,
  pageBuilds,
  pageWrites,
  VIEWED_GROUPS,
} from '../workloads/views.js';
import * as collections from './tidelog/collections.js';
import { overWire, underShare } from './tidelog/networks.js';
import { openOptimistic, openReplica, overPort, overRedis } from './tidelog/replicas.js';
import { flushesAmong, openPersisted, openSaved } from './tidelog/storage.js';
import { openEditor, openTracked } from './tidelog/undo.js';
import * as views from './tidelog/views.js';

export const benchmarks: Benchmarks = {
  set: keyedWrites(collections.openMap),
  get: lookups(collections.openMap),
  iterate: iteration(collections.openMap),
  load: bulkLoad(collections.openMap),
  memory: loadedMemory(collections.openMap),
  'memory-grown': grownMemory(collections.openMap),

  update: keyedWrites(collections.openUpdated),
  'update-schema': keyedWrites(collections.openValidated),
  send: keyedWrites(collections.openSent),
  watch: watchedWrites(collections.openWatched),
  move: moves(collections.openPair),
  queue: fifoCycles(collections.openQueue),
  'priority-queue': priorityCycles(collections.openPriorityQueue),

  'view-build': pageBuilds(views.loadForPage),
  'view-build-cold': pageBuilds(views.loadForPage, { isCold: true }),
  view: pageWrites(views.openPage),
  search: keystrokes(views.openSearch),
  'search-sorted': keystrokes(views.openSortedSearch),
  'aggregate-few': aggregatedWrites(views.openTotals, FEW_GROUPS),
  'aggregate-many': aggregatedWrites(views.openTotals, MANY_GROUPS),
  'group-view': groupViewWrites(views.openGroupViews, 1),
  'group-views': groupViewWrites(views.openGroupViews, VIEWED_GROUPS),

  replay: editing(openEditor, 'replay'),
  undo: editing(openEditor, 'undo'),
  'untracked-other': firstUntrackedWrite(openTracked('other')),
  'untracked-same': firstUntrackedWrite(openTracked('same')),

  save: savedWrites(openSaved),
  open: opening(openSaved),
  'open-stall': opening(openSaved, longestStall),
  'checkpoint-stall': checkpointStall(openSaved),
  'flush-few': flushesAmong(100),
  'flush-many': flushesAmong(10_000),

  port: keyedWrites(openReplica(overPort, 'at once')),
  'port-latency': keyedWrites(openReplica(overPort, 'in turn')),
  redis: keyedWrites(openReplica(overRedis, 'at once')),
  'redis-latency': keyedWrites(openReplica(overRedis, 'in turn')),

  bundle: bundleSize(BUILT_PACKAGE, TYPICAL_EXPORTS),
};

function burstBenchmarks(open: typeof openOptimistic): Benchmarks {
  const { writtenBySet, writtenByUpdate } = collections;
  return {
    'optimistic-set': bursts(open(writtenBySet), 'calls'),
    'optimistic-update': bursts(open(writtenByUpdate), 'calls'),
    'confirmed-set': bursts(open(writtenBySet), 'calls and flush'),
    'confirmed-update': bursts(open(writtenByUpdate), 'calls and flush'),
  };
}

export const optimistic: Benchmarks = {
  ...burstBenchmarks(openOptimistic),
  rebase: rebases(overWire),
  outage: outages(overWire),
  'outage-elected': outages(underShare('local')),
  'outage-follower': outages(underShare('remote')),
};

export const persisted: Benchmarks = burstBenchmarks(openPersisted);
