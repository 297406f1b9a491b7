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
import { PATIENCE_MS, Turn, type Turns } from './turn.js';
import { Workspace } from './workspace.js';

/** The time limit after a lost turn, as a multiple of the run that lost it. */
const TIME_LIMIT_FACTOR = 3;

/** The async writes of one store. */
interface AsyncWrites extends Turns {
  /** Each ends a write that is under way, when the store closes. */
  readonly stops: Set<() => void>;
  /** Counts the calls of `put` and `take` that had to wait. */
  queueWaits: number;
}

const byWriter = /* @__PURE__ */ new WeakMap<Writer, AsyncWrites>();

function asyncWritesOf(writer: Writer): AsyncWrites {
  let writes = byWriter.get(writer);
  if (!writes) {
    const stops = new Set<() => void>();
    writes = { claims: new WeakMap(), lastTicket: 0, upsets: 0, stops, queueWaits: 0 };
    byWriter.set(writer, writes);
    writer.observe({
      closed: () => {
        for (const stop of stops) stop();
      },
    });
  }
  return writes;
}

/** Lets an async write find out that the synchronous start of its callback waits on a queue. */
export function noteQueueWait(writer: Writer): void {
  const writes = byWriter.get(writer);
  if (writes) writes.queueWaits++;
}

/** Given `claim`, which must cover all that `work` uses, it waits its turn from the start. */
export async function transactAsync<Result>(
  writer: Writer,
  subject: string,
  work: (workspace: Workspace) => Result | PromiseLike<Result>,
  { signal: callerSignal, retries = 10, ...meta }: TransactAsyncOptions,
  claim?: AccessSet,
): Promise<Result> {
  const writes = asyncWritesOf(writer);
  const turn = new Turn(writes);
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
      const start = Date.now();
      const { upsets, queueWaits } = writes;
      const timer = timeLimit && setTimeout(() => controller.abort(stalled(subject)), timeLimit);
      let result: Result;
      let waitsOnQueue: boolean;
      turn.setRunning(true);
      try {
        const pending = work(workspace);
        waitsOnQueue = writes.queueWaits > queueWaits;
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
      if (turn.wasOvertaken && waitsOnQueue) throw stalled(subject);
      // A conflict that a lost turn may have caused uses up no retry, so slow rivals still finish.
      if (writes.upsets === upsets) retriesLeft--;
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
