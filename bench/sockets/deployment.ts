import { fork } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { compile } from '../harness/compile.js';
import { inRoot } from '../harness/paths.js';
import type { Clients } from './clients.js';
import type { Host } from './host.js';
import type { Call } from './side.js';

const LIMIT_MS = 90_000;

/** Where a contender is exported. */
export interface Entrant {
  readonly label: string;
  readonly file: string;
  readonly name: string;
}

export interface Setting {
  readonly size: number;
  readonly shouldProfile?: boolean;
}

type Methods<T> = { [K in keyof T]: T[K] extends (...args: never[]) => unknown ? T[K] : never };

/** Calls a method of an object in another process, one call at a time. */
type Remote<T> = <K extends keyof T & string>(
  method: K,
  ...args: Parameters<Methods<T>[K]>
) => Promise<Awaited<ReturnType<Methods<T>[K]>>>;

/** A contender's server and its clients, in a process each. */
export interface Deployment {
  readonly label: string;
  readonly host: Remote<Host>;
  readonly clients: Remote<Clients>;
  /** Verifies the clients, and ends both processes. */
  finish(): Promise<void>;
}

async function startSide<T>(
  role: 'host' | 'clients',
  { label, file, name }: Entrant,
  shouldProfile: boolean,
): Promise<[Remote<T>, () => Promise<unknown>]> {
  const profile = [
    '--cpu-prof',
    `--cpu-prof-dir=${inRoot('bench/.profiles')}`,
    `--cpu-prof-name=sockets-${name}-${role}.cpuprofile`,
  ];
  const url = pathToFileURL(await compile(file)).href;
  const child = fork(await compile('sockets/side.ts'), [role, url, name], {
    // The reducer would collect the heap of an idle process while another is being timed.
    execArgv: ['--expose-gc', '--no-memory-reducer', ...(shouldProfile ? profile : [])],
    stdio: ['ignore', 2, 2, 'ipc'],
  });
  const exit = once(child, 'exit');
  const call = async (method: string, ...args: unknown[]): Promise<unknown> => {
    const timer = setTimeout(() => child.kill('SIGKILL'), LIMIT_MS);
    child.send({ method, args } satisfies Call);
    const reply = await Promise.race([once(child, 'message'), exit.then(() => undefined)]);
    clearTimeout(timer);
    if (!reply) throw new Error(`${label}: ${method} failed or ran out of time in the ${role}.`);
    return reply[0].result;
  };
  const end = async (): Promise<unknown> => {
    await call('close');
    child.disconnect();
    return exit;
  };
  return [call as Remote<T>, end];
}

/** Starts a server, and two clients that each hold `size` items. */
export async function deploy(
  entrant: Entrant,
  { size, shouldProfile = false }: Setting,
): Promise<Deployment> {
  const [host, endHost] = await startSide<Host>('host', entrant, shouldProfile);
  const [clients, endClients] = await startSide<Clients>('clients', entrant, shouldProfile);
  await clients('start', await host('start'), size);
  await clients('add', 1);
  const finish = async (): Promise<void> => {
    await clients('verify');
    await endClients();
    await endHost();
  };
  return { label: entrant.label, host, clients, finish };
}
