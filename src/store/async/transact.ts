import type { AnyActor } from '../actor.js';
import { TidelogError } from '../errors.js';
import { storeClosed, type Writer } from '../writer.js';
import { abortable, onAbort } from './abort.js';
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
  { signal: callerSignal, retries = 10, ...meta }: TransactAsyncOptions,
  claim?: Footprint,
): Promise<Result> {
  const turn = new Turn();
  const { signal, release } = untilStopped(writer, subject, callerSignal);
  try {
    if (claim) turn.claim(claim);
    for (let runs = 1; ; runs++) {
      // Awaited only if need be, so that a first run starts within the call.
      if (turn.isBlocked()) await turn.wait(signal);
      writer.prepare(subject);
      signal.throwIfAborted();
      const workspace = new Workspace(writer, claim ? [] : writer.directory.actors);
      let result: Result;
      try {
        result = await abortable(work(workspace), signal);
      } finally {
        workspace.end();
      }
      if (turn.isBlocked(workspace.writes())) {
        turn.claim(workspace.reads);
        await turn.wait(signal);
      }
      const commit = (): AnyActor | undefined => {
        signal.throwIfAborted();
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
    release();
    turn.end();
  }
}

/** A signal that follows the caller's, and also aborts with `CLOSED` when the store closes. */
function untilStopped(
  writer: Writer,
  subject: string,
  signal: AbortSignal | undefined,
): { signal: AbortSignal; release: () => void } {
  const controller = new AbortController();
  const onClose = (): void => controller.abort(storeClosed(subject));
  const releaseSignal = onAbort(signal, () => controller.abort(signal?.reason));
  writer.closeHooks.add(onClose);
  const release = (): void => {
    releaseSignal();
    writer.closeHooks.delete(onClose);
  };
  return { signal: controller.signal, release };
}

function conflict({ subject }: AnyActor, runs: number): TidelogError {
  return new TidelogError(
    'CONFLICT',
    `${subject}: other writes changed what an async write had read, in each of its ${runs} ` +
      'runs. Do the slow work first and then write synchronously.',
  );
}
