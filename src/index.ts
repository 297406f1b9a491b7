export { defineCommand } from './collections/command.js';
export type { Cursor } from './collections/cursor.js';
export { expire } from './collections/expire.js';
export type { Frozen } from './collections/frozen.js';
export { createList, type ListCollection } from './collections/list/collection.js';
export type { ListMessage } from './collections/list/messages.js';
export type { ListSnapshot } from './collections/list/snapshot.js';
export { createMap, type MapCollection } from './collections/map/collection.js';
export type { MapMessage } from './collections/map/messages.js';
export type { MapSnapshot } from './collections/map/snapshot.js';
export { createMultiset, type MultisetCollection } from './collections/multiset/collection.js';
export type { MultisetMessage } from './collections/multiset/messages.js';
export type { MultisetSnapshot } from './collections/multiset/snapshot.js';
export {
  createPriorityQueue,
  type PriorityQueueCollection,
} from './collections/priority-queue/collection.js';
export type { PriorityQueueMessage } from './collections/priority-queue/messages.js';
export type { PriorityQueueSnapshot } from './collections/priority-queue/snapshot.js';
export { createQueue, type QueueCollection } from './collections/queue/collection.js';
export type { QueueMessage } from './collections/queue/messages.js';
export type { Recipe } from './collections/recipe.js';
export { createSet, type SetCollection } from './collections/set/collection.js';
export type { SetMessage } from './collections/set/messages.js';
export type { SetSnapshot } from './collections/set/snapshot.js';
export { createSortedMap, type SortedMapCollection } from './collections/sorted-map/collection.js';
export type { SortedMapSnapshot } from './collections/sorted-map/snapshot.js';
export { createValue, type ValueCollection } from './collections/value/collection.js';
export type { ValueMessage } from './collections/value/messages.js';
export {
  createHistory,
  type HistoryOptions,
  type UndoGroup,
  type UndoHistory,
} from './history/history.js';
export { optimistic } from './history/optimistic/optimistic.js';
export type { HistorySnapshot } from './history/snapshot.js';
export type { UndoResult } from './history/undo.js';
export { derive } from './reactive/derive.js';
export type { Source } from './reactive/source.js';
export type { AsyncOptions } from './store/async/options.js';
export type { Change, ChangeSet } from './store/change.js';
export type { Commit, Meta } from './store/commit.js';
export type { StoreOptions } from './store/options.js';
export {
  type AsyncTransaction,
  createStore,
  type Store,
  type StoreMessage,
} from './store/store.js';
export { type ErrorCode, type Issue, TidelogError } from './util/errors.js';
export type { Aggregator } from './views/totals.js';
export { type GroupedView, type View, view } from './views/view.js';
