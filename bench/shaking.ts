import { bundledSources } from './bundle.js';

export const MAP_EXPORTS = ['createStore', 'createMap'];

/** The folder of each part that a map does not need, by the export that does need it. */
export const PARTS: Readonly<Record<string, string>> = {
  createList: 'src/collections/list/',
  createSet: 'src/collections/set/',
  createMultiset: 'src/collections/multiset/',
  createQueue: 'src/collections/queue/',
  createPriorityQueue: 'src/collections/priority-queue/',
  createSortedMap: 'src/collections/sorted-map/',
  createValue: 'src/collections/value/',
  createHistory: 'src/history/',
  view: 'src/views/',
};

/** The files of those parts that a program bundles if it imports `names`. */
export function strayFiles(from: string, names: readonly string[]): string[] {
  const folders = Object.values(PARTS);
  return bundledSources(from, names).filter((file) => folders.some((one) => file.startsWith(one)));
}

/** The control: folders that go unseen even when they are imported, as after a rename. */
export function unseenFolders(from: string): string[] {
  const files = strayFiles(from, Object.keys(PARTS));
  return Object.values(PARTS).filter((folder) => !files.some((file) => file.startsWith(folder)));
}
