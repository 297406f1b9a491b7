/** The process that runs one trial. */
import { answerCalls } from './process.js';
import { type Benchmarks, collectGarbage, type Setting, type Trial } from './trial.js';

let trial: Trial;

const methods = {
  async start(url: string, exportName: string, row: string, setting: Setting): Promise<void> {
    const benchmarks: Benchmarks | undefined = (await import(url))[exportName];
    const benchmark = benchmarks?.[row];
    if (!benchmark) throw new Error(`its export "${exportName}" has no benchmark "${row}"`);
    trial = await benchmark(setting);
    collectGarbage();
    await (trial.warmUp ? trial.warmUp() : trial.run());
  },
  run: (): number | Promise<number> => trial.run(),
  async verify(): Promise<void> {
    await trial.verify?.();
  },
};

export type TrialWorker = typeof methods;

answerCalls(() => methods);
