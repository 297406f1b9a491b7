import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface RedisServer {
  readonly url: string;
  /** Sends it a signal, such as `SIGSTOP`. */
  signal(name: NodeJS.Signals): void;
  /** Ends it as a crash would, and keeps its files. */
  kill(): Promise<void>;
  /** After `kill`: at the same address, from the same files. */
  restart(): Promise<void>;
  /** Ends it, and deletes its files. */
  stop(): Promise<void>;
}

const HOST = '127.0.0.1';

const DEFAULTS = { save: '', appendonly: 'yes', appendfsync: 'always' };

/**
 * Starts the `redis-server` on PATH in a temporary folder, on a free loopback port. `settings` are
 * those of redis.conf. Unless they say otherwise, each write is on the disk before its reply.
 */
export async function startRedis(settings: Record<string, string> = {}): Promise<RedisServer> {
  const dir = await mkdtemp(join(tmpdir(), 'tidelog-redis-'));
  const [port, busPort] = await freePorts();
  const bus = settings['cluster-enabled'] === 'yes' && { 'cluster-port': busPort };
  const all = { ...DEFAULTS, ...bus, ...settings, dir, bind: HOST, port };
  const args = Object.entries(all).flatMap(([name, value]) => [`--${name}`, String(value)]);
  let child: ChildProcess | undefined;

  const killNow = (): void => void child?.kill('SIGKILL');
  async function kill(): Promise<void> {
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }
  async function restart(): Promise<void> {
    child = spawn('redis-server', args, { stdio: ['ignore', 'pipe', 'pipe'] });
    await readiness(child);
  }
  async function stop(): Promise<void> {
    process.off('exit', killNow);
    await kill();
    await rm(dir, { recursive: true, force: true, maxRetries: 3 });
  }

  process.on('exit', killNow);
  try {
    await restart();
  } catch (error) {
    await stop();
    throw error;
  }
  const signal = (name: NodeJS.Signals): void => void child?.kill(name);
  return { url: `redis://${HOST}:${port}`, signal, kill, restart, stop };
}

/** One for clients, and one for a cluster's bus. */
async function freePorts(): Promise<number[]> {
  const probes = [0, 1].map(() => createServer().listen(0, HOST));
  await Promise.all(probes.map((probe) => once(probe, 'listening')));
  const ports = probes.map((probe) => (probe.address() as AddressInfo).port);
  await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  return ports;
}

function readiness(child: ChildProcess): Promise<void> {
  return new Promise((resolve, reject) => {
    let output = '';
    const read = (chunk: Buffer): void => {
      output = (output + chunk).slice(-4000);
      if (/ready to accept connections/i.test(output)) resolve();
    };
    child.stdout?.on('data', read);
    child.stderr?.on('data', read);
    child.on('close', () => reject(new Error(`redis-server did not start:\n${output}`)));
    child.on('error', (cause) => {
      const remedy =
        'Put Redis 7 or later on PATH: "apt-get install redis-server" on Debian, ' +
        'or "brew install redis" on macOS.';
      reject(new Error(`redis-server could not be run. ${remedy}`, { cause }));
    });
  });
}
