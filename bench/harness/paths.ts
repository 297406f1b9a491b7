import { fileURLToPath } from 'node:url';

/**
 * Resolves a path from the repository's root. This works from a bundle too, because bench/.build is
 * as deep as this folder.
 */
export function inRoot(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export const BUILT_PACKAGE: string = inRoot('dist/index.js');
