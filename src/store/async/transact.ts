/**
 * Runs async work on private copies until it can commit. It is optimistic at first, and after a
 * conflict it waits its turn.
 *
 * A write that has lost its turn may have been awaiting the very write that overtook it, and a second
 * run would then wait for something that has already happened. So it runs again only with a time
 * limit, and not at all if it is known to have waited on a queue, which would cost another item.
 */

import { abortable, onAbort } from '../../util/abort.js';
import { TidelogError } from '../../util/errors.js';
import type { AnyActor } from '../any-actor.js';
import { storeClosed, type Writer } from '../writer.js';
import type { AccessSet } from './access-set.js';
import type { TransactAsyncOptions } from './options.js';
import { PATIENCE_MS, Turn, Turns } from './turn.js';
import { Workspace } from './workspace.js';

/** The time limit after a lost turn, as a multiple of the run that lost it. */
const TIME_LIMIT_FACTOR = 3;

/** The async writes of one store. */
class AsyncWrites {
  readonly turns = new Turns();
  /** Each ends a write that is under way, when the store closes. */
  readonly stops = new Set<() => void>();
  /** Counts the calls that put to a queue or take from one. */
  queueCalls = 0;

  constructor(writer: Writer) {
    writer.observe({
      closed: () => {
        for (const stop of this.stops) stop();
      },
    });
  }
}

const byWriter = /* @__PURE__ */ new WeakMap<Writer, AsyncWrites>();

/** Tells the async write whose callback is running, if any, that it waits on a queue. */
export function noteQueueCall(writer: Writer): void {
  const writes = byWriter.get(writer);
  if (writes) writes.queueCalls++;
}

/** Given `claim`, which must cover all that `work` uses, it waits its turn from the start. */
export async function transactAsync<Result>(
  writer: Writer,
  subject: string,
  work: (workspace: Workspace) => Result | PromiseLike<Result>,
  { signal: callerSignal, retries = 10, ...meta }: TransactAsyncOptions,
  claim?: AccessSet,
): Promise<Result> {
  const writes = byWriter.get(writer) ?? new AsyncWrites(writer);
  byWriter.set(writer, writes);
  const turn = new Turn(writes.turns);
  const controller = new AbortController();
  const { signal } = controller;
  const stop = (): void => controller.abort(storeClosed(subject));
  const releaseSignal = onAbort(callerSignal, () => controller.abort(callerSignal?.reason));
  writes.stops.add(stop);
  let retriesLeft = retries;
  let timeLimit: number | undefined;
  try {
    if (claim) turn.claim(claim);
    for (let runs = 1; ; runs++) {
      // Awaited only if need be, so that a first run starts within the call.
      if (turn.isBlocked()) await turn.wait(signal);
      writer.prepare(subject);
      signal.throwIfAborted();
      const workspace = new Workspace(writer, claim ? [] : writer.directory.actors);
      const [start, { upsets }, { queueCalls }] = [Date.now(), writes.turns, writes];
      const timer = timeLimit && setTimeout(() => controller.abort(stalled(subject)), timeLimit);
      let result: Result;
      let usesQueue: boolean;
      turn.setRunning(true);
      try {
        const pending = work(workspace);
        usesQueue = writes.queueCalls > queueCalls;
        result = await abortable(pending, signal);
      } finally {
        clearTimeout(timer);
        turn.setRunning(false);
        workspace.end();
      }
      if (turn.wasOvertaken) {
        timeLimit ??= TIME_LIMIT_FACTOR * Math.max(PATIENCE_MS, Date.now() - start);
      }

      if (turn.isBlocked(workspace.writes())) {
        turn.claim(workspace.reads);
        await turn.wait(signal);
      }
      const commit = (): AnyActor | undefined => {
        signal.throwIfAborted();
        return workspace.handOver();
      };
      const changed = writer.write(commit, subject, meta);
      if (!changed) return result;
      if (turn.wasOvertaken && usesQueue) throw stalled(subject);
      // A conflict that a lost turn may have caused uses up no retry, so slow rivals still finish.
      if (writes.turns.upsets === upsets) retriesLeft--;
      if (retriesLeft < 0 || retries === 0) throw conflict(changed, runs);
      turn.claim(workspace.reads);
    }
  } finally {
    writes.stops.delete(stop);
    releaseSignal();
    turn.release();
  }
}

function conflict({ subject }: AnyActor, runs: number): TidelogError {
  return new TidelogError(
    'CONFLICT',
    `${subject}: other writes changed what an async write had read, in each of its ${runs} ` +
      'runs. Do the slow work first and then write synchronously.',
  );
}

function stalled(subject: string): TidelogError {
  return new TidelogError(
    'CONFLICT',
    `${subject}: an async write kept others waiting, and they changed what it had read. ` +
      'Do the slow work first and then write synchronously.',
  );
}
