/** Measures one WebSocket server and its clients beside Yjs and TinyBase, and prints a table. */
import { loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { describeMachine } from './harness/measure.js';
import { countOf, isUsageError, UsageError } from './harness/options.js';
import { installedVersion, installPeers } from './harness/peers.js';
import { amountText, count, median } from './report/figures.js';
import type { Unit } from './row.js';
import { type Deployment, deploy, type Entrant, type Setting } from './sockets/deployment.js';

const CLIENTS = 200;
const SIZE = 1000;
const FLOOD_MS = 1500;
const FEW_WRITERS = 10;
const LONE_WRITES = 20;
const RESUME = { size: 10_000, missed: 19 };
const IDLE = { size: 100, counts: [200, 2000], runs: 3 };

const TIDELOG = 'contenders/tidelog-sockets.ts';
const PLAIN: Entrant = { label: 'tidelog', file: TIDELOG, name: 'plain' };
const BARE: Entrant = { label: 'Bare `ws`', file: 'contenders/bare-sockets.ts', name: 'bare' };
const ENTRANTS: readonly Entrant[] = [
  PLAIN,
  { label: 'With SQLite', file: TIDELOG, name: 'sqlite' },
  { label: 'With Redis', file: TIDELOG, name: 'redis' },
  { label: 'Yjs', file: 'peers/yjs-sockets.ts', name: 'yjs' },
  { label: 'TinyBase', file: 'peers/tinybase-sockets.ts', name: 'tinybase' },
];
const PACKAGES = ['tidelog', 'ws', 'yjs', 'y-websocket', '@y/websocket-server', 'tinybase'];

const PARTS = { crowd, pair, memory };

const USAGE = `Usage: npm run bench:sockets -- [part ...] [options]

  --contender ID   Only this contender. May be repeated
  --runs N         Runs to take the median of (5)
  --cpu-prof       Write CPU profiles of the crowd to bench/.profiles

Parts: ${Object.keys(PARTS).join(', ')}
Contenders: ${ENTRANTS.map(({ name }) => name).join(', ')}`;

interface Options {
  readonly parts: readonly (keyof typeof PARTS)[];
  readonly entrants: readonly Entrant[];
  readonly runs: number;
  readonly shouldProfile: boolean;
}

/** A sample for a row of the table, in the column of the contender that is running. */
type Note = (title: string, unit: Unit | 'count', sample: number | undefined) => void;

const rows = new Map<string, { unit: Unit | 'count'; samples: Map<string, number[]> }>();

function noteFor(label: string): Note {
  return (title, unit, sample) => {
    if (sample === undefined) return;
    const row = rows.get(title) ?? { unit, samples: new Map<string, number[]>() };
    row.samples.set(label, [...(row.samples.get(label) ?? []), sample]);
    rows.set(title, row);
  };
}

async function deployAll(entrants: readonly Entrant[], setting: Setting): Promise<Deployment[]> {
  const deployments: Deployment[] = [];
  for (const entrant of entrants) {
    showStep(`${entrant.label}: starting`);
    deployments.push(await deploy(entrant, setting));
  }
  return deployments;
}

/** Only one contender works at a time, and they take turns, so that a drift in load falls on all. */
async function takeTurns(
  deployments: readonly Deployment[],
  runs: number,
  run: (deployment: Deployment, note: Note) => Promise<void>,
): Promise<void> {
  const turns = [...deployments];
  for (let number = 1; number <= runs; number++) {
    showStep(`Run ${number} of ${runs}`);
    for (const deployment of turns) await run(deployment, noteFor(deployment.label));
    turns.reverse();
  }
}

/** Returns the result of `work`, and the CPU time that the server used meanwhile. */
async function withCpuTime<T>({ host }: Deployment, work: () => Promise<T>): Promise<[T, number]> {
  const before = await host('cpuTime');
  const result = await work();
  return [result, (await host('cpuTime')) - before];
}

async function measureFlood(deployment: Deployment, note: Note, writers: number): Promise<void> {
  const [{ writes, time, cpu, frames }, serverCpu] = await withCpuTime(deployment, () =>
    deployment.clients('flood', writers, FLOOD_MS),
  );
  note(`${writers} writers: writes a second that reach all`, 'count', (writes * 1e9) / time);
  note(`${writers} writers: the server's CPU for a write`, 'ns', serverCpu / writes);
  note(`${writers} writers: one client's CPU for a write`, 'ns', cpu / writes / CLIENTS);
  note(`${writers} writers: writes in a frame`, 'count', (writes * CLIENTS) / frames);
}

async function measureLoneWrites(deployment: Deployment, note: Note): Promise<void> {
  const [lone, serverCpu] = await withCpuTime(deployment, () =>
    deployment.clients('trickle', FEW_WRITERS, LONE_WRITES),
  );
  note('A lone write: until it is confirmed', 'ns', lone.confirmed);
  note('A lone write: until another client shows it', 'ns', lone.first);
  note('A lone write: until all show it', 'ns', lone.all);
  note("A lone write: the server's CPU for each frame", 'ns', serverCpu / lone.frames);
  note('A lone write: bytes for each receiver', 'bytes', lone.bytes);
}

async function crowd({ entrants, runs, shouldProfile }: Options): Promise<void> {
  const deployments = await deployAll(entrants, { size: SIZE, shouldProfile });
  for (const { label, clients } of deployments) {
    showStep(`${label}: warming up, and connecting ${CLIENTS} clients`);
    // With all the clients there, the server would see too few writes to compile its code.
    await clients('warmUp');
    await clients('add', CLIENTS - 2);
    await clients('flood', FEW_WRITERS, FLOOD_MS);
  }
  // The few go first, because a transaction in Yjs costs more for each client that ever wrote.
  await takeTurns(deployments, runs, async (deployment, note) => {
    await measureLoneWrites(deployment, note);
    await measureFlood(deployment, note, FEW_WRITERS);
  });
  for (const { clients } of deployments) await clients('flood', CLIENTS, FLOOD_MS);
  await takeTurns(deployments, runs, (deployment, note) => measureFlood(deployment, note, CLIENTS));
  for (const { finish } of deployments) await finish();
}

async function pair({ entrants, runs }: Options): Promise<void> {
  const deployments = await deployAll(entrants, { size: RESUME.size });
  // The resume goes first, because in Yjs it grows with the number of past overwrites.
  for (const { label, clients } of deployments) {
    const title = `Two clients: bytes to resume, ${RESUME.missed} commits behind`;
    noteFor(label)(title, 'bytes', await clients('resume', RESUME.missed));
    await clients('warmUp');
  }
  await takeTurns(deployments, runs, async ({ clients }, note) => {
    const { confirmed, all } = await clients('trickle', 1, LONE_WRITES);
    note('Two clients: until a write is confirmed', 'ns', confirmed);
    note('Two clients: until the other shows it', 'ns', all);
  });
  for (const { finish } of deployments) await finish();
}

/** The baseline has two clients, so that code which loads on first use is not counted. */
async function memory({ runs }: Options): Promise<void> {
  for (let run = 1; run <= Math.min(runs, IDLE.runs); run++) {
    for (const entrant of [PLAIN, BARE]) {
      showStep(`${entrant.label}: idle clients`);
      const size = entrant === BARE ? 0 : IDLE.size;
      const { host, clients, finish } = await deploy(entrant, { size });
      const note = noteFor(entrant.label);
      const baseline = await host('memory');
      let added = 0;
      for (const total of IDLE.counts) {
        await clients('add', total - added);
        added = total;
        const { heap, rss } = await host('memory');
        const each = `for each of ${count(total)} idle clients`;
        note(`Server's heap ${each}`, 'bytes', (heap - baseline.heap) / total);
        note(`Server's RSS ${each}`, 'bytes', (rss - baseline.rss) / total);
      }
      await finish();
    }
  }
}

function showStep(text: string): void {
  console.error(`[${count(process.uptime())} s, load ${loadavg()[0]?.toFixed(1)}] ${text}`);
}

function cellOf(samples: readonly number[] | undefined, unit: Unit | 'count'): string {
  if (!samples) return '';
  const range = [Math.min(...samples), Math.max(...samples)];
  if (unit !== 'count') return amountText(median(samples), unit, range);
  const ends = [...new Set(range.map(count))];
  return count(median(samples)) + (ends.length > 1 ? ` (${ends.join(' to ')})` : '');
}

function printTable(): void {
  const labels = [...ENTRANTS, BARE]
    .map(({ label }) => label)
    .filter((label) => [...rows.values()].some(({ samples }) => samples.has(label)));
  const print = (cells: readonly string[]): void => console.log(`| ${cells.join(' | ')} |`);
  print(['Work', ...labels]);
  console.log(`${'|---'.repeat(labels.length + 1)}|`);
  for (const [title, { unit, samples }] of rows) {
    print([title, ...labels.map((label) => cellOf(samples.get(label), unit))]);
  }
  const versions = PACKAGES.map((name) => `${name} ${installedVersion(name)}`);
  console.log(`\n${describeMachine()}. ${versions.join(', ')}`);
}

function parseOptions(args: string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      contender: { type: 'string', multiple: true },
      runs: { type: 'string', default: '5' },
      'cpu-prof': { type: 'boolean', default: false },
    },
  });
  const parts = (positionals.length > 0 ? positionals : Object.keys(PARTS)).map((name) => {
    if (!Object.hasOwn(PARTS, name)) throw new UsageError(`There is no part "${name}".`);
    return name as keyof typeof PARTS;
  });
  const chosen = values.contender?.map((id) => {
    const entrant = ENTRANTS.find(({ name }) => name === id);
    if (!entrant) throw new UsageError(`There is no contender "${id}".`);
    return entrant;
  });
  const runs = countOf('--runs', values.runs);
  return { parts, entrants: chosen ?? ENTRANTS, runs, shouldProfile: values['cpu-prof'] };
}

try {
  const options = parseOptions(process.argv.slice(2));
  installPeers();
  for (const part of options.parts) await PARTS[part](options);
  printTable();
} catch (error) {
  if (!isUsageError(error)) throw error;
  console.error(`${error.message}\n\n${USAGE}`);
  process.exitCode = 2;
}
