import { type ChildProcess, fork } from 'node:child_process';
import type { Reply, Request } from './worker.js';

export interface Failure {
  readonly status: 'failed' | 'out of time';
  readonly reason: string;
}

/** A contender's process, as the harness sees it. After a failure it is asked nothing more. */
export class Child {
  readonly samples: number[] = [];
  failure: Failure | undefined;
  readonly #process: ChildProcess;
  readonly #ended: Promise<Failure>;

  constructor(worker: string, nodeFlags: readonly string[]) {
    this.#process = fork(worker, {
      // The reducer would collect the heap of an idle process while another is being timed.
      execArgv: ['--expose-gc', '--no-memory-reducer', ...nodeFlags],
      env: { ...process.env, NODE_ENV: 'production' },
      // Standard output is for the report alone.
      stdio: ['ignore', 2, 2, 'ipc'],
    });
    this.#ended = new Promise((resolve) => {
      const fail = (reason: string): void => resolve({ status: 'failed', reason });
      this.#process.on('exit', (code, signal) => fail(`its process ended with ${signal ?? code}`));
      this.#process.on('error', ({ message }) => fail(message));
    });
  }

  async ask(request: Request, seconds: number): Promise<void> {
    if (this.failure) return;
    let timer: NodeJS.Timeout | undefined;
    const outcome = await Promise.race([
      this.#ended,
      new Promise<Reply | Failure>((resolve) => {
        const reason = `its ${request.step} took over ${seconds} s`;
        timer = setTimeout(resolve, seconds * 1000, { status: 'out of time', reason });
        this.#process.once('message', resolve).send(request);
      }),
    ]);
    clearTimeout(timer);
    if ('status' in outcome) this.failure = outcome;
    else if ('error' in outcome) this.failure = { status: 'failed', reason: outcome.error };
    else if (outcome.sample !== undefined) this.samples.push(outcome.sample);
    // Left alone, it might go on working while the others are timed.
    if (this.failure) this.#process.kill('SIGKILL');
  }

  /** Lets it exit by itself, which is when Node writes a profile. */
  async close(): Promise<void> {
    if (this.#process.connected) this.#process.disconnect();
    await this.#ended;
  }
}
