/** Checks that tree-shaking removes the parts of the library that a program does not import. */
import { bundledSources } from './bundle.js';

/** Source folders and files, by the export that needs them. */
export type Parts = Readonly<Record<string, string | readonly string[]>>;

export const MAP_EXPORTS = ['createStore', 'createMap'];

/** The folder of each part that a map does not need, by the export that does need it. */
export const PARTS: Parts = {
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

/** What the typical exports do not need, by the export that does. */
export const EXTRAS: Parts = {
  optimistic: 'src/history/optimistic/',
  expire: ['src/collections/expire.ts', 'src/collections/deadlines.ts'],
};

/** Returns the files of `parts` that a program bundles if it imports `names`. */
export function strayFiles(from: string, names: readonly string[], parts: Parts): string[] {
  const paths = Object.values(parts).flat();
  return bundledSources(from, names).filter((file) => paths.some((one) => file.startsWith(one)));
}

/**
 * Returns the paths that are missing from a bundle even when their export is imported, as happens
 * after a rename. `strayFiles` could never report those, so the check would pass for the wrong
 * reason.
 */
export function unseenPaths(from: string, parts: Parts): string[] {
  const files = strayFiles(from, Object.keys(parts), parts);
  const paths = Object.values(parts).flat();
  return paths.filter((path) => !files.some((file) => file.startsWith(path)));
}
