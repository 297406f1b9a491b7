/** Starts a library's server and its clients, in one process each. */
import { compile } from '../harness/compile.js';
import { WorkerProcess } from '../harness/process.js';
import type { Clients } from './clients.js';
import type { Server } from './server.js';

const LIMIT_SECONDS = 90;

export interface SocketContender {
  /** Its name on the command line, and the export of `file` that is its `SocketLibrary`. */
  readonly id: string;
  readonly label: string;
  readonly file: string;
}

export interface Deployment {
  readonly label: string;
  readonly server: WorkerProcess<Server>;
  readonly clients: WorkerProcess<Clients>;
  /** Verifies the clients, and ends both processes. */
  finish(): Promise<void>;
}

/** Starts a server, and two clients that each hold `size` items. */
export async function deploy(
  { id, label, file }: SocketContender,
  size: number,
  shouldProfile = false,
): Promise<Deployment> {
  const [program, library] = [await compile('sockets/worker.ts'), await compile(file)];
  const start = <T>(role: 'server' | 'clients'): WorkerProcess<T> =>
    new WorkerProcess(program, {
      args: [role, library.href, id],
      limit: LIMIT_SECONDS,
      profile: shouldProfile ? `sockets-${id}-${role}` : undefined,
    });
  const [server, clients] = [start<Server>('server'), start<Clients>('clients')];
  await clients.call('start', await server.call('start'), size);
  await clients.call('add', 1);
  const finish = async (): Promise<void> => {
    await clients.call('verify');
    await clients.call('close');
    await clients.close();
    await server.call('close');
    await server.close();
  };
  return { label, server, clients, finish };
}
