/**
 * The retry loop behind `transactAsync` and `updateAsync`. It runs the work on private copies, and
 * commits if nothing that the work used has changed meanwhile. A transaction's first run claims
 * nothing. After a conflict it claims what it used and waits for its turn, so that other async
 * writes cannot starve it.
 */

import { scheduler } from '../../reactive/scheduler.js';
import { abortable, onAbort, throwIfAborted } from '../../util/abort.js';
import { TidelogError } from '../../util/errors.js';
import type { AnyActor } from '../any-actor.js';
import { storeClosed, type Writer } from '../writer.js';
import type { AccessSet } from './access-set.js';
import { WatchedTurn } from './deadlock.js';
import type { TransactAsyncOptions } from './options.js';
import { Workspace } from './workspace.js';

/**
 * For each store, a signal that aborts when it closes. All its async writes share that one
 * observer.
 */
const closeSignals = /* @__PURE__ */ new WeakMap<Writer, AbortSignal>();

function closeSignalOf(writer: Writer): AbortSignal {
  const known = closeSignals.get(writer);
  if (known) return known;
  const controller = new AbortController();
  closeSignals.set(writer, controller.signal);
  writer.observe({ closed: () => controller.abort() });
  return controller.signal;
}

/**
 * Runs `work` until it commits. With a `claim`, which must cover everything that `work` uses, even
 * the first run waits for its turn.
 */
export async function transactAsync<Result>(
  writer: Writer,
  subject: string,
  work: (workspace: Workspace) => Result | PromiseLike<Result>,
  { signal: callerSignal, retries = 10, ...meta }: TransactAsyncOptions,
  claim?: AccessSet,
): Promise<Result> {
  const callSite = scheduler.captureCallSite?.();
  const turn = new WatchedTurn();
  const controller = new AbortController();
  const { signal } = controller;
  const giveUp = (): unknown => {
    controller.abort(conflict(subject, 'an async write is deadlocked, or past turnTimeout'));
    return signal.reason;
  };
  const releaseSignal = onAbort(callerSignal, () => controller.abort(callerSignal?.reason));
  const releaseStore = onAbort(closeSignalOf(writer), () => controller.abort(storeClosed(subject)));
  try {
    if (claim) turn.claim(claim);
    for (let runs = 1; ; runs++) {
      // This awaits only when blocked, so that the first run can start synchronously.
      if (turn.isBlocked()) await turn.wait(signal);
      writer.prepare(subject);
      throwIfAborted(signal);
      const workspace = new Workspace(writer, claim ? [] : writer.directory.actors);
      let result: Result;
      try {
        const pending = turn.startRun(() => work(workspace), writer.options.turnTimeout, giveUp);
        result = await abortable(pending, signal);
      } finally {
        turn.endRun();
        workspace.end();
      }
      if (turn.isBlocked(workspace.writes())) {
        turn.claim(workspace.reads);
        await turn.wait(signal);
      }
      const commit = (): AnyActor | undefined => {
        throwIfAborted(signal);
        return workspace.applyToStore();
      };
      const changed = writer.write(commit, subject, meta, callSite);
      if (!changed) return result;
      if (runs > retries) {
        throw conflict(
          changed.subject,
          `other writes changed what an async write had read, in each of its ${runs} runs`,
        );
      }
      turn.claim(workspace.reads);
    }
  } finally {
    releaseStore();
    releaseSignal();
    turn.release();
  }
}

function conflict(subject: string, reason: string): TidelogError {
  return new TidelogError(
    'CONFLICT',
    `${subject}: ${reason}. Do the slow work first and then write synchronously.`,
  );
}
