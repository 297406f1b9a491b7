/** The packages of bench/package.json, which the root's `npm ci` leaves out. */
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { inRoot } from './paths.js';

interface Manifest {
  readonly version?: string;
  readonly dependencies?: Record<string, string>;
}

function manifestIn(folder: string): Manifest {
  const path = inRoot(`${folder}/package.json`);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
}

export function installedVersion(name: string): string | undefined {
  return manifestIn(name === 'tidelog' ? '.' : `bench/node_modules/${name}`).version;
}

/** Versions are pinned, so any difference means that the install is missing or stale. */
export function installPeers(): void {
  const pins = Object.entries(manifestIn('bench').dependencies ?? {});
  if (pins.every(([name, version]) => installedVersion(name) === version)) return;
  console.error('Installing the libraries to compare with');
  execSync('npm ci --no-audit --no-fund', { cwd: inRoot('bench'), stdio: ['ignore', 2, 2] });
}
