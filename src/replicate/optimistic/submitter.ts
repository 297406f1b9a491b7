/**
 * Sends an optimistic store's pending writes to the writer, and records its verdicts. At most one
 * submission is under way at a time.
 */
import type { Types } from '../../store/types.js';
import type { Writer } from '../../store/writer.js';
import { TidelogError } from '../../util/errors.js';
import type { Outbox } from '../calls/outbox.js';
import { decodeOutcome, encodeCall } from '../calls/wire.js';
import { encodeEdit, encodePrediction, withKnownFields } from '../edits/edit.js';
import { type Answer, encodeSubmission, type Outgoing, pack } from '../edits/submission.js';
import type { PendingQueue } from './pending-queue.js';
import type { PendingWrite, Verdict } from './pending-write.js';

export class Submitter {
  readonly #pending: PendingQueue;
  readonly #outbox: Outbox;
  #underWay: PendingWrite[] | undefined;

  constructor(pending: PendingQueue, outbox: Outbox) {
    this.#pending = pending;
    this.#outbox = outbox;
  }

  get isWaiting(): boolean {
    return this.#underWay !== undefined;
  }

  /**
   * Sends the oldest pending writes. The store must show all the news. Returns `false` if nothing
   * could be sent, because a locally refused write has to be taken back first.
   */
  submit(): boolean {
    const pending = this.#pending;
    const candidates = new Map<number, PendingWrite>();
    const writes = pack(this.#sendable(candidates));
    if (writes.length === 0) return false;
    const sent = writes.map(({ id }) => candidates.get(id) as PendingWrite);
    for (const write of sent) write.isSent = true;
    this.#underWay = sent;
    const { types } = pending.confirmed.writer.options;
    this.#outbox.push({
      text: encodeSubmission({ base: pending.confirmed.version, isExact: false, writes }),
      resolve: (answers) =>
        this.#recordVerdicts((index) => verdictOf((answers as Answer[])[index], types)),
      reject: (error) =>
        this.#recordVerdicts(() => ({ isRefused: true, error: explainRejection(error) })),
    });
    return true;
  }

  /** A write without a verdict has not run, and goes into the next submission. */
  #recordVerdicts(verdictAt: (index: number) => Verdict | undefined): void {
    this.#underWay?.forEach((write, index) => {
      write.isSent = false;
      write.verdict ??= verdictAt(index);
    });
    this.#underWay = undefined;
  }

  *#sendable(candidates: Map<number, PendingWrite>): Generator<Outgoing, void> {
    for (const write of this.#pending) {
      // A locally refused write that is still shown must be taken back before later ones are sent.
      if (write.localRefusal && write.batches.length > 0) return;
      if (write.localRefusal) continue;
      // What an undo has to take back is known only once the call has run at the writer.
      if (pendingSources(write).some(({ call }) => call)) return;
      candidates.set(write.id, write);
      try {
        yield toOutgoing(write, this.#pending.confirmed.writer);
      } catch (error) {
        return this.#pending.refuseLocally(write, error);
      }
    }
  }
}

/** Throws if the write cannot be encoded. */
export function toOutgoing(write: PendingWrite, writer: Writer): Outgoing {
  const { id, call, batches, meta, promise } = write;
  const head = { id, undoes: pendingSources(write).map((one) => one.id), wantsResult: !!promise };
  if (!call) {
    const changes = encodeEdit({ batches: withKnownFields(batches), meta });
    return { ...head, call: '', encodeChanges: () => changes };
  }
  write.text ??= encodeCall(call, writer);
  return { ...head, call: write.text, encodeChanges: () => encodePrediction(batches) };
}

/** A writer that takes no submissions only reports an undecodable call, so this names the cause. */
function explainRejection(error: unknown): unknown {
  if (!(error instanceof TidelogError && error.code === 'INVALID_MESSAGE')) return error;
  return new TidelogError(
    'INVALID_MESSAGE',
    'Store: the writer takes no optimistic writes. Update or close it, if it runs an older release ' +
      'of tidelog, or pass { optimistic: true } to its serve.',
    { cause: error },
  );
}

function pendingSources({ sources }: PendingWrite): PendingWrite[] {
  return sources.filter((one): one is PendingWrite => !one.isSettled);
}

export function verdictOf(answer: Answer | undefined, types: Types): Verdict | undefined {
  if (!answer) return undefined;
  const [, version, outcome] = answer;
  try {
    return {
      isRefused: false,
      version,
      result: outcome ? decodeOutcome(outcome, types) : undefined,
    };
  } catch (error) {
    return { isRefused: true, error };
  }
}
