/** Runs the contenders of one row side by side, and collects their samples. */
import { compile } from './compile.js';
import { TimeoutError, WorkerProcess } from './process.js';
import type { Setting } from './trial.js';
import type { TrialWorker } from './worker.js';

export type Outcome =
  | { readonly status: 'verified'; readonly samples: number[] }
  | { readonly status: 'failed' | 'out of time'; readonly reason: string };

/** Where a contender's benchmarks are. */
export interface TrialSource<Id> {
  readonly id: Id;
  /** The URL of a module that plain Node can import. */
  readonly url: string;
  readonly exportName: string;
  /** The name of a CPU profile to write. */
  readonly profile?: string | undefined;
}

export interface TrialOptions<Id> {
  readonly row: string;
  readonly setting: Setting;
  readonly runs: number;
  /** The seconds that any one step of a contender may take. */
  readonly limit: number;
  onStep(step: string, id: Id): void;
}

/**
 * Calls `run` for each contender in turn, `runs` times over, so that a drift in the machine's load
 * affects all of them alike. The order is reversed each time, so that none always follows the same
 * neighbour, whose garbage collector may still be at work.
 */
export async function takeTurns<T>(
  contenders: Iterable<T>,
  runs: number,
  run: (contender: T, number: number) => Promise<void>,
): Promise<void> {
  const order = [...contenders];
  for (let number = 1; number <= runs; number++) {
    for (const contender of order) await run(contender, number);
    order.reverse();
  }
}

/**
 * Measures one row at one size. A contender that fails takes no further step, and the rest go on.
 */
export async function runTrials<Id>(
  sources: readonly TrialSource<Id>[],
  { row, setting, runs, limit, onStep }: TrialOptions<Id>,
): Promise<Map<Id, Outcome>> {
  const program = await compile('harness/worker.ts');
  const outcomes = new Map<Id, Outcome>();
  const workers = new Map<Id, WorkerProcess<TrialWorker>>();

  async function step(name: string, id: Id, work: (samples: number[]) => unknown): Promise<void> {
    const outcome = outcomes.get(id);
    if (outcome?.status !== 'verified') return;
    onStep(name, id);
    try {
      await work(outcome.samples);
    } catch (error) {
      const status = error instanceof TimeoutError ? 'out of time' : 'failed';
      outcomes.set(id, { status, reason: (error as Error).message });
    }
  }

  for (const { id, url, exportName, profile } of sources) {
    const worker = new WorkerProcess<TrialWorker>(program, { limit, profile });
    workers.set(id, worker);
    outcomes.set(id, { status: 'verified', samples: [] });
    await step('warming up', id, () => worker.call('start', url, exportName, row, setting));
  }
  await takeTurns(workers, runs, ([id, worker], number) =>
    step(`run ${number} of ${runs}`, id, async (samples) => samples.push(await worker.call('run'))),
  );
  for (const [id, worker] of workers) {
    await step('verifying', id, () => worker.call('verify'));
    await worker.close();
  }
  return outcomes;
}
