/**
 * `npm run bench:sockets`: measures a WebSocket server and its clients, beside Yjs and TinyBase.
 */
import { parseArgs } from 'node:util';
import { parseCount, runCommand, UsageError } from './harness/cli.js';
import { describeMachine, installedVersion, installPeers } from './harness/environment.js';
import { takeTurns } from './harness/runner.js';
import { count, samplesText, type Unit } from './report/figures.js';
import { markdownTable, updatePage } from './report/page.js';
import { type Deployment, deploy, type SocketContender } from './sockets/deployment.js';

const BROADCAST = { clients: 200, size: 1000, fewWriters: 10, duration: 1500 };
const PAIR = { size: 10_000, missedCommits: 19 };
const IDLE = { size: 100, counts: [200, 2000], maxRuns: 3 };
const SINGLE_WRITES = 20;

const OURS = 'contenders/sockets.ts';
const PLAIN: SocketContender = { id: 'plain', label: 'tidelog', file: OURS };
const BARE: SocketContender = { id: 'bare', label: 'Bare `ws`', file: OURS };
const CONTENDERS: readonly SocketContender[] = [
  PLAIN,
  { id: 'sqlite', label: 'With SQLite', file: OURS },
  { id: 'redis', label: 'With Redis', file: OURS },
  { id: 'yjs', label: 'Yjs', file: 'peers/yjs-sockets.ts' },
  { id: 'tinybase', label: 'TinyBase', file: 'peers/tinybase-sockets.ts' },
];
const PACKAGES = ['tidelog', 'ws', 'yjs', 'y-websocket', '@y/websocket-server', 'tinybase'];

/** Each part measures one table. */
const PARTS = { broadcast, pair, idle };

const USAGE = `Usage: npm run bench:sockets -- [part ...] [options]

  --contender ID   Measure only this contender. May be repeated
  --runs N         The number of runs to take the median of (5)
  --cpu-prof       Write CPU profiles of the broadcast part to bench/.profiles
  --write          Put the results in docs/performance.md. It needs every part and contender

Parts: ${Object.keys(PARTS).join(', ')}
Contenders: ${CONTENDERS.map(({ id }) => id).join(', ')}`;

interface Options {
  readonly parts: readonly (keyof typeof PARTS)[];
  readonly contenders: readonly SocketContender[];
  readonly runs: number;
  readonly shouldProfile: boolean;
  readonly shouldWrite: boolean;
}

/** Collects samples. Rows and columns appear in the order of their first sample. */
class SampleTable {
  readonly #heading: string;
  readonly #labels = new Set<string>();
  readonly #rows = new Map<string, { unit: Unit; samples: Record<string, number[]> }>();

  constructor(heading: string) {
    this.#heading = heading;
  }

  /** A sample of `undefined`, for something that the library cannot do, leaves the cell empty. */
  add(label: string, title: string, unit: Unit, sample: number | undefined): void {
    if (sample === undefined) return;
    const row = this.#rows.get(title) ?? { unit, samples: {} };
    row.samples[label] = [...(row.samples[label] ?? []), sample];
    this.#rows.set(title, row);
    this.#labels.add(label);
  }

  toMarkdown(): string {
    const labels = [...this.#labels];
    const lines = Array.from(this.#rows, ([title, { unit, samples }]) => [
      title,
      ...labels.map((label) => (samples[label] ? samplesText(samples[label], unit) : '')),
    ]);
    return markdownTable([[this.#heading, ...labels], ...lines]);
  }
}

function showStep(text: string): void {
  console.error(`[${count(process.uptime())} s] ${text}`);
}

async function deployAll(
  contenders: readonly SocketContender[],
  size: number,
  shouldProfile = false,
): Promise<Deployment[]> {
  const deployments: Deployment[] = [];
  for (const contender of contenders) {
    showStep(`${contender.label}: starting`);
    deployments.push(await deploy(contender, size, shouldProfile));
  }
  return deployments;
}

function measureInTurns(
  deployments: readonly Deployment[],
  runs: number,
  measure: (deployment: Deployment) => Promise<void>,
): Promise<void> {
  return takeTurns(deployments, runs, (deployment, number) => {
    showStep(`${deployment.label}: run ${number} of ${runs}`);
    return measure(deployment);
  });
}

/** Returns the result of `work`, and the CPU time that the server used meanwhile. */
async function withCpuTime<T>(
  { server }: Deployment,
  work: () => Promise<T>,
): Promise<[T, number]> {
  const before = await server.call('cpuTime');
  const result = await work();
  return [result, (await server.call('cpuTime')) - before];
}

async function measureSingleWrites(table: SampleTable, deployment: Deployment): Promise<void> {
  const { label, clients } = deployment;
  const [{ confirmed, first, all, frames, bytes }, serverCpu] = await withCpuTime(deployment, () =>
    clients.call('writeSingly', BROADCAST.fewWriters, SINGLE_WRITES),
  );
  table.add(label, 'One write: until it is confirmed', 'ns', confirmed);
  table.add(label, 'One write: until another client shows it', 'ns', first);
  table.add(label, 'One write: until all clients show it', 'ns', all);
  table.add(label, 'One write: server CPU per frame', 'ns', serverCpu / frames);
  table.add(label, 'One write: traffic per receiver', 'bytes', bytes);
}

async function measureThroughput(
  table: SampleTable,
  deployment: Deployment,
  writers: number,
): Promise<void> {
  const { label, clients } = deployment;
  const [{ writes, time, cpu, frames }, serverCpu] = await withCpuTime(deployment, () =>
    clients.call('writeContinuously', writers, BROADCAST.duration),
  );
  const deliveries = writes * BROADCAST.clients;
  table.add(label, `${writers} writers: writes per second`, 'count', (writes * 1e9) / time);
  table.add(label, `${writers} writers: server CPU per write`, 'ns', serverCpu / writes);
  table.add(label, `${writers} writers: one client's CPU per write`, 'ns', cpu / deliveries);
  table.add(label, `${writers} writers: writes per frame`, 'count', deliveries / frames);
}

/** Many clients, of which one, a few or all are writing. */
async function broadcast({ contenders, runs, shouldProfile }: Options): Promise<SampleTable> {
  const { clients: total, size, fewWriters, duration } = BROADCAST;
  const table = new SampleTable(`${total} clients, ${count(size)} items`);
  const deployments = await deployAll(contenders, size, shouldProfile);
  for (const { label, clients } of deployments) {
    showStep(`${label}: warming up, and connecting ${total} clients`);
    // With all the clients connected, the server would see too few writes to optimise its code.
    await clients.call('warmUp');
    await clients.call('add', total - 2);
    await clients.call('writeContinuously', fewWriters, duration);
  }
  // The few writers go first, as a Yjs transaction costs more for each client that ever wrote.
  await measureInTurns(deployments, runs, async (deployment) => {
    await measureSingleWrites(table, deployment);
    await measureThroughput(table, deployment, fewWriters);
  });
  for (const { clients } of deployments) await clients.call('writeContinuously', total, duration);
  await measureInTurns(deployments, runs, (one) => measureThroughput(table, one, total));
  for (const { finish } of deployments) await finish();
  return table;
}

/** Two clients, so that the delays include no queue of other clients. */
async function pair({ contenders, runs }: Options): Promise<SampleTable> {
  const table = new SampleTable(`2 clients, ${count(PAIR.size)} items`);
  const deployments = await deployAll(contenders, PAIR.size);
  // The resume goes first, because in Yjs it grows with the number of past overwrites.
  for (const { label, clients } of deployments) {
    const bytes = await clients.call('resume', PAIR.missedCommits);
    table.add(label, `Traffic to resume, ${PAIR.missedCommits} commits behind`, 'bytes', bytes);
    await clients.call('warmUp');
  }
  await measureInTurns(deployments, runs, async ({ label, clients }) => {
    const { confirmed, all } = await clients.call('writeSingly', 1, SINGLE_WRITES);
    table.add(label, 'One write: until it is confirmed', 'ns', confirmed);
    table.add(label, 'One write: until the other client shows it', 'ns', all);
  });
  for (const { finish } of deployments) await finish();
  return table;
}

/**
 * The server's memory. Its baseline has two clients, so code that loads on first use is not
 * counted.
 */
async function idle({ runs }: Options): Promise<SampleTable> {
  const table = new SampleTable('Server memory per idle client');
  for (let run = 1; run <= Math.min(runs, IDLE.maxRuns); run++) {
    for (const contender of [PLAIN, BARE]) {
      showStep(`${contender.label}: idle clients`);
      const size = contender === BARE ? 0 : IDLE.size;
      const { label, server, clients, finish } = await deploy(contender, size);
      const baseline = await server.call('memory');
      let added = 0;
      for (const total of IDLE.counts) {
        await clients.call('add', total - added);
        added = total;
        const { heap, rss } = await server.call('memory');
        const withAll = `with ${count(total)} clients`;
        table.add(label, `Heap, ${withAll}`, 'bytes', (heap - baseline.heap) / total);
        table.add(label, `RSS, ${withAll}`, 'bytes', (rss - baseline.rss) / total);
      }
      await finish();
    }
  }
  return table;
}

function describeSetup({ runs }: Options): string {
  return [
    `- Machine: ${describeMachine()}`,
    `- Versions: ${PACKAGES.map((name) => `${name} ${installedVersion(name)}`).join(', ')}`,
    `- Runs: ${runs}, but ${Math.min(runs, IDLE.maxRuns)} for memory and 1 for the resume`,
  ].join('\n');
}

function parseOptions(args: string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      contender: { type: 'string', multiple: true },
      runs: { type: 'string', default: '5' },
      'cpu-prof': { type: 'boolean', default: false },
      write: { type: 'boolean', default: false },
    },
  });
  if (values.write && (positionals.length > 0 || values.contender)) {
    throw new UsageError('--write needs every part and contender, or the page would have gaps.');
  }
  const parts = (positionals.length > 0 ? positionals : Object.keys(PARTS)).map((name) => {
    if (!Object.hasOwn(PARTS, name)) throw new UsageError(`There is no part "${name}".`);
    return name as keyof typeof PARTS;
  });
  const chosen = values.contender?.map((name) => {
    const contender = CONTENDERS.find(({ id }) => id === name);
    if (!contender) throw new UsageError(`There is no contender "${name}".`);
    return contender;
  });
  return {
    parts,
    contenders: chosen ?? CONTENDERS,
    runs: parseCount('--runs', values.runs),
    shouldProfile: values['cpu-prof'],
    shouldWrite: values.write,
  };
}

await runCommand(USAGE, async (args) => {
  const options = parseOptions(args);
  installPeers();
  const tables: string[] = [];
  for (const part of options.parts) {
    tables.push((await PARTS[part](options)).toMarkdown());
    console.log(`${tables.at(-1)}\n`);
  }
  const setup = describeSetup(options);
  console.log(setup);
  if (options.shouldWrite) updatePage({ sockets: tables.join('\n\n'), 'sockets-setup': setup });
});
