/**
 * `npm run check:size`: fails if a typical bundle is over the limit, or has code that it does not
 * use.
 */
import { BUNDLE_LIMIT, gzippedSize, minified, TYPICAL_EXPORTS } from './bundle.js';
import { BUILT_PACKAGE } from './harness/paths.js';
import { count } from './report/figures.js';
import { EXTRAS, MAP_EXPORTS, PARTS, type Parts, strayFiles, unseenPaths } from './shaking.js';

function fail(problem: string): void {
  console.error(problem);
  process.exitCode = 1;
}

function printSize(names: readonly string[]): number {
  const bytes = gzippedSize(minified(BUILT_PACKAGE, names));
  console.log(`${names.join(', ')}: ${count(bytes)} bytes, minified and gzipped`);
  return bytes;
}

function checkStrays(names: readonly string[], parts: Parts): void {
  const strays = strayFiles(BUILT_PACKAGE, names, parts);
  if (strays.length > 0) fail(`That bundles parts that it does not use:\n  ${strays.join('\n  ')}`);
  const unseen = unseenPaths(BUILT_PACKAGE, parts);
  if (unseen.length > 0) fail(`No bundle has ${unseen.join(', ')}: update bench/shaking.ts.`);
}

const excess = printSize(TYPICAL_EXPORTS) - BUNDLE_LIMIT;
if (excess > 0) fail(`That is ${count(excess)} over the limit of ${count(BUNDLE_LIMIT)}.`);
checkStrays(TYPICAL_EXPORTS, EXTRAS);

printSize(MAP_EXPORTS);
checkStrays(MAP_EXPORTS, PARTS);
