/**
 * Calls the methods of an object in a child process, one call at a time. Whatever is measured runs
 * in such a process, so that it shares no heap and no compiled code with anything else.
 */
import { type ChildProcess, fork } from 'node:child_process';
import { inRoot } from './paths.js';

interface Request {
  readonly method: string;
  readonly args: readonly unknown[];
}

type Reply = { readonly result?: unknown } | { readonly error: string };

type Method<T, K extends keyof T> = Extract<T[K], (...args: never[]) => unknown>;

export interface ProcessOptions {
  readonly args?: readonly string[];
  /** The seconds that one call may take. */
  readonly limit: number;
  /** The name of a CPU profile to write to bench/.profiles. */
  readonly profile?: string | undefined;
}

export class TimeoutError extends Error {}

function profileFlags(name: string): string[] {
  const [folder, file] = ['bench/.profiles', `${name}.cpuprofile`];
  console.error(`  Profiling into ${folder}/${file}`);
  return ['--cpu-prof', `--cpu-prof-dir=${inRoot(folder)}`, `--cpu-prof-name=${file}`];
}

/** The parent's end. `program` must pass an object of type `T` to `answerCalls`. */
export class WorkerProcess<T> {
  readonly #child: ChildProcess;
  readonly #limit: number;
  /** Resolves with the reason once the process has ended. */
  readonly #ended: Promise<Error>;

  constructor(program: URL, { args = [], limit, profile }: ProcessOptions) {
    this.#limit = limit;
    this.#child = fork(program, args, {
      // V8's memory reducer would collect the heap of an idle process while another is being timed.
      execArgv: ['--expose-gc', '--no-memory-reducer', ...(profile ? profileFlags(profile) : [])],
      env: { ...process.env, NODE_ENV: 'production' },
      // Standard output is kept for the report.
      stdio: ['ignore', 2, 2, 'ipc'],
    });
    this.#ended = new Promise((resolve) => {
      this.#child.on('error', resolve).on('exit', (code, signal) => {
        resolve(new Error(`its process ended with ${signal ?? code}`));
      });
    });
  }

  /**
   * If the call fails, this kills the process, which might otherwise work on while others are
   * timed.
   */
  async call<K extends keyof T & string>(
    method: K,
    ...args: Parameters<Method<T, K>>
  ): Promise<Awaited<ReturnType<Method<T, K>>>> {
    let timer: NodeJS.Timeout | undefined;
    const reply = await Promise.race([
      this.#ended,
      new Promise<Reply | Error>((resolve) => {
        const timeout = new TimeoutError(`its ${method} took over ${this.#limit} s`);
        timer = setTimeout(resolve, this.#limit * 1000, timeout);
        this.#child.once('message', resolve).send({ method, args } satisfies Request);
      }),
    ]);
    clearTimeout(timer);
    if (reply instanceof Error || 'error' in reply) {
      this.#child.kill('SIGKILL');
      throw reply instanceof Error ? reply : new Error(reply.error);
    }
    return reply.result as Awaited<ReturnType<Method<T, K>>>;
  }

  /** Lets the process exit by itself, which is when Node writes a profile. */
  async close(): Promise<void> {
    if (this.#child.connected) this.#child.disconnect();
    await this.#ended;
  }
}

/** The child's end. It is idle between calls. */
export function answerCalls(load: () => object | Promise<object>): void {
  // Reading the real `process.env` is a native call, which a bundled production build never makes.
  process.env = { ...process.env };
  const loaded = load();
  process.on('message', async ({ method, args }: Request) => {
    let reply: Reply;
    try {
      const target = await loaded;
      reply = { result: await Reflect.get(target, method).apply(target, args) };
    } catch (error) {
      console.error(error);
      reply = { error: error instanceof Error ? error.message : String(error) };
    }
    process.send?.(reply);
  });
  // Some libraries keep timers that would hold the process open.
  process.on('disconnect', () => process.exit());
}
