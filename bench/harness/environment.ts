/**
 * The machine, and the libraries of bench/package.json, which the root's `npm ci` does not install.
 */
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { inRoot } from './paths.js';

interface Manifest {
  readonly version?: string;
  readonly dependencies?: Record<string, string>;
}

export function describeMachine(): string {
  const hardware = `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores`;
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}, ${memory}, ${type()}, Node ${process.versions.node}`;
}

function manifestIn(folder: string): Manifest {
  const path = inRoot(`${folder}/package.json`);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
}

export function installedVersion(name: string): string | undefined {
  return manifestIn(name === 'tidelog' ? '.' : `bench/node_modules/${name}`).version;
}

/** Installs the other libraries, unless every one is there at its pinned version. */
export function installPeers(): void {
  const pins = Object.entries(manifestIn('bench').dependencies ?? {});
  if (pins.every(([name, version]) => installedVersion(name) === version)) return;
  console.error('Installing the libraries to compare with');
  execSync('npm ci --no-audit --no-fund', { cwd: inRoot('bench'), stdio: ['ignore', 2, 2] });
}
