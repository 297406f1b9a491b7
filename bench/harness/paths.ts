import { fileURLToPath } from 'node:url';

/** A path from the repository's root. Bundles in bench/.build lie as deep as this file does. */
export function inRoot(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export const BUILT_PACKAGE: string = inRoot('dist/index.js');
