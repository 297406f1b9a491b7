import type { AnyActor } from '../actor.js';
import { TidelogError } from '../errors.js';
import type { Writer } from '../writer.js';
import { abortable } from './abort.js';
import type { Footprint } from './footprint.js';
import type { TransactAsyncOptions } from './options.js';
import { Turn } from './turn.js';
import { Workspace } from './workspace.js';

/**
 * Runs `work` on private copies until it can commit. It is optimistic at first; after a conflict
 * it waits its turn. Given `claim`, which must cover all that it uses, it waits from the start.
 */
export async function transactAsync<Result>(
  writer: Writer,
  subject: string,
  work: (workspace: Workspace) => Result | PromiseLike<Result>,
  { signal, retries = 10, ...meta }: TransactAsyncOptions,
  claim?: Footprint,
): Promise<Result> {
  const turn = new Turn();
  const waitForTurn = async (): Promise<void> => {
    for (let end = turn.obstacle(); end; end = turn.obstacle()) await abortable(end, signal);
  };
  try {
    if (claim) turn.claim(claim);
    for (let runs = 1; ; runs++) {
      // Awaited only if need be, so that a first run starts within the call.
      if (turn.obstacle()) await waitForTurn();
      writer.prepare(subject);
      signal?.throwIfAborted();
      const workspace = new Workspace(writer, claim ? [] : writer.directory.actors);
      let result: Result;
      try {
        result = await abortable(work(workspace), signal);
      } finally {
        workspace.end();
      }
      if (turn.obstacle(workspace.writes())) {
        turn.claim(workspace.reads);
        await waitForTurn();
      }
      const commit = (): AnyActor | undefined => {
        signal?.throwIfAborted();
        const changed = workspace.findConflict();
        if (!changed) workspace.handOver();
        return changed;
      };
      const changed = writer.write(commit, subject, meta);
      if (!changed) return result;
      if (runs > retries) throw conflict(changed, runs);
      turn.claim(workspace.reads);
    }
  } finally {
    turn.end();
  }
}

function conflict({ subject }: AnyActor, runs: number): TidelogError {
  return new TidelogError(
    'CONFLICT',
    `${subject}: other writes changed what an async write had read, in each of its ${runs} ` +
      'runs. Do the slow work first and then write synchronously, or allow more retries.',
  );
}
