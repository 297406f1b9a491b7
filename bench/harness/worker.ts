/** The process of one contender. It answers one request at a time, and is idle in between. */
import { collectGarbage } from './heap.js';
import type { Entry, Setting, Trial } from './trial.js';

export type Request =
  | {
      readonly step: 'start';
      readonly url: string;
      readonly name: string;
      readonly setting: Setting;
    }
  | { readonly step: 'run' | 'verify' };

export type Reply = { readonly sample?: number } | { readonly error: string };

// Reading the real one is a native call, which a peer's bundled production build never pays.
process.env = { ...process.env };

let trial: Trial;

async function answer(request: Request): Promise<Reply> {
  if (request.step === 'run') return { sample: await trial.run() };
  if (request.step === 'start') {
    const entries: Record<string, Entry | undefined> = await import(request.url);
    const entry = entries[request.name];
    if (!entry) throw new Error(`its module exports no "${request.name}"`);
    trial = await entry(request.setting);
    collectGarbage();
    await (trial.warmUp ? trial.warmUp() : trial.run());
  } else {
    await trial.verify?.();
  }
  return {};
}

process.on('message', async (request: Request) => {
  const reply = await answer(request).catch((error: unknown): Reply => {
    console.error(error);
    return { error: error instanceof Error ? error.message : String(error) };
  });
  process.send?.(reply);
});
// Some peers keep timers that would hold the process open.
process.on('disconnect', () => process.exit());
