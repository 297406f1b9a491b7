import { Child, type Failure } from './child.js';
import { compile } from './compile.js';
import type { Setting } from './trial.js';

export type Outcome = { readonly status: 'verified'; readonly samples: number[] } | Failure;

export interface Entrant {
  readonly id: string;
  /** Of a module that plain Node can import. */
  readonly url: string;
  readonly nodeFlags: readonly string[];
}

export interface Contest {
  readonly name: string;
  readonly setting: Setting;
  readonly entrants: readonly Entrant[];
  readonly runs: number;
  /** The seconds that any one step of a contender may take. */
  readonly limit: number;
  readonly onStep: (step: string, id: string) => void;
}

/**
 * Measures one row at one size. Only one process works at a time, and they take turns run by run,
 * so that a drift in the host's load falls on all alike.
 */
export async function hold(contest: Contest): Promise<Map<string, Outcome>> {
  const { name, setting, entrants, runs, limit, onStep } = contest;
  const worker = await compile('harness/worker.ts');
  const children = new Map<string, Child>();
  for (const { id, url, nodeFlags } of entrants) {
    onStep('warming up', id);
    const child = new Child(worker, nodeFlags);
    children.set(id, child);
    await child.ask({ step: 'start', url, name, setting }, limit);
  }

  const turns = [...children];
  for (let run = 1; run <= runs; run++) {
    for (const [id, child] of turns) {
      onStep(`run ${run} of ${runs}`, id);
      await child.ask({ step: 'run' }, limit);
    }
    // Nobody always follows the same neighbour, whose collector may still be at work.
    turns.reverse();
  }

  const outcomes = new Map<string, Outcome>();
  for (const [id, child] of children) {
    onStep('verifying', id);
    await child.ask({ step: 'verify' }, limit);
    await child.close();
    outcomes.set(id, child.failure ?? { status: 'verified', samples: child.samples });
  }
  return outcomes;
}
