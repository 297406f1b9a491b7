/**
 * Runs a submission on the writer's present state, which may have moved on since the sender saw it.
 *
 * It traces the chain of writes as the sender made them, rewinds that, follows the news (the
 * commits that the sender had not seen), and then makes each write for real.
 *
 * - Writes run in order, and each of them is all or nothing. A refused write does not stop the
 *   rest, but the edits that built on it are refused too.
 * - A merge may stop before the last write. The sender then catches up, and submits the rest again.
 * - The gate sees an edit's merged changes, never the changes that the sender claims.
 */
import { Effect, follow } from '../../merge/effect.js';
import { Replay } from '../../merge/replay.js';
import { Trails } from '../../merge/trail.js';
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import { runCall } from '../../store/call.js';
import { type Batch, joinByActor, type Meta } from '../../store/commit.js';
import { invalidMessage } from '../../store/message.js';
import type { Writer } from '../../store/writer.js';
import { changesBy } from '../../sync/destination.js';
import { Tally } from '../../tree/states/tally.js';
import { checkAndEncodeResult, decodeCall, encodeError, settledOutcome } from '../calls/wire.js';
import { checkIndexes, conflict, conformEdit, decodeEdit, undoesRefusedWrite } from './edit.js';
import { addsOnlyOwnItems } from './prediction.js';
import type { NewsCommit } from './recent-commits.js';
import type { Answer, SentWrite, Submission } from './submission.js';

/** A merge stops once its outcomes exceed this many characters. */
const MAX_OUTCOMES_LENGTH = 1_000_000;

/** What the sender may do. Both checks throw to refuse. */
export interface MergeRules {
  /** Called with each message and, if `hasRule` is set, each collection's part of a merged edit. */
  admit(message: unknown): void;
  readonly hasRule: boolean;
  /** Called with the name of each collection in an edit, before that name is looked up. */
  checkName(name: string): void;
}

/** The store that a submission is merged into, and what is known about its recent past. */
export interface MergeHost {
  readonly writer: Writer;
  /** The store's version before the first write. */
  readonly version: number;
  /** The commits after the submission's base, or `undefined` if some are no longer known. */
  readonly news: readonly NewsCommit[] | undefined;
  /** Set if other writers may have updated items in commits that `news` lacks. */
  readonly missesUpdates?: boolean;
  /** Runs `work` atomically. Returns the version of its commit, or 0 if it changed nothing. */
  commit(work: () => void, meta: Meta | undefined): number;
  readonly gate?: MergeRules | undefined;
  /**
   * Set when the writes of a closed tab are recovered. It has the writes that the writer has
   * already answered, by id, each with the version of its commit or 0. They do not run again.
   */
  readonly earlier?: ReadonlyMap<number, { version: number; isRefused: boolean }>;
}

/** What became of one write. */
export interface Merged {
  readonly write: SentWrite;
  readonly answer: Answer;
  readonly batches: readonly Batch[];
  readonly meta: Meta | undefined;
  /**
   * `'failed'` is a valid, admitted call that threw when it ran. Any other error is `'refused'`.
   */
  readonly status: 'done' | 'failed' | 'refused';
}

/** A write of the chain, as its sender saw it. */
interface TracedWrite {
  readonly write: SentWrite;
  readonly predicted: Effect;
  meta?: Meta | undefined;
  /** Set if its changes are invalid. An edit is then refused with this error. */
  fault?: { error: unknown };
}

/**
 * Runs one write at each step. It stops early if the sender has to catch up and resend the rest.
 */
export function* merge(submission: Submission, host: MergeHost): Generator<Merged, void> {
  const hasChanges = submission.writes.some(({ changes }) => changes !== '');
  if (hasChanges && !host.news) return;
  const merger = new Merger(submission, host);
  let length = 0;
  for (const traced of merger.chain) {
    if (host.earlier?.has(traced.write.id)) continue;
    const merged = merger.run(traced);
    if (!merged) return;
    yield merged;
    length += merged.answer[2].length;
    if (length > MAX_OUTCOMES_LENGTH) return;
  }
}

/** Merges into a store that makes its own commits. Returns the answers for the writes that ran. */
export function mergeAndCommit(
  writer: Writer,
  submission: Submission,
  context: Pick<MergeHost, 'news' | 'gate'>,
): Answer[] {
  const { log } = writer;
  const commit: MergeHost['commit'] = (work, meta) => {
    const before = log.version;
    writer.write(work, 'Store', meta);
    return log.version > before ? log.version : 0;
  };
  const host = { news: context.news, gate: context.gate, writer, version: log.version, commit };
  return Array.from(merge(submission, host), ({ answer }) => answer);
}

class Merger {
  readonly chain: TracedWrite[] = [];
  readonly #submission: Submission;
  readonly #host: MergeHost;
  readonly #trails = new Trails();
  readonly #replay: Replay;
  readonly #refusedIds = new Set<number>();
  /** The trails are needed only while an edit is still to come. */
  #editsLeft: number;

  constructor(submission: Submission, host: MergeHost) {
    this.#submission = submission;
    this.#host = host;
    this.#trace();
    this.#editsLeft = this.chain.filter(({ write }) => !write.call).length;
    const effects = this.chain.map(({ predicted }) => predicted);
    this.#replay = new Replay(this.#trails, effects);
    if (this.#editsLeft > 0) this.#followNews();
  }

  /** Returns `undefined` if the sender has to rebase this write and send it again. */
  run(traced: TracedWrite): Merged | undefined {
    const { write, predicted, fault } = traced;
    if (!write.call && !fault && this.#isOutdated(traced)) return undefined;
    // An undo of a group in which one write was refused must still take back the others, so the
    // sender has to work it out again. A closed tab cannot, so its undo is refused below.
    if (this.#undoesRefused(write) && !this.#host.earlier) return undefined;
    const merged = write.call ? this.#runCall(traced) : this.#runEdit(traced);
    if (!write.call) this.#editsLeft--;
    if (merged.status !== 'done') this.#refuse(write, predicted);
    return merged;
  }

  /**
   * Builds the chain. It ends with the first write whose changes cannot be read, since the indexes
   * of later writes depend on those. It ends before a write to a collection that was declared after
   * the base.
   */
  #trace(): void {
    const { writer, gate } = this.#host;
    const sizes = new Map<AnyActor, number>();
    const declared = new Set(this.#host.news?.map((one) => one.declared));
    for (const write of this.#submission.writes) {
      const traced: TracedWrite = { write, predicted: new Effect() };
      this.chain.push(traced);
      if (write.call && !write.changes) continue;
      try {
        const { batches, meta } = decodeEdit(write.changes, writer, gate?.checkName);
        if (batches.some(({ actor }) => declared.has(actor))) return void this.chain.pop();
        checkIndexes(batches, sizes, (actor) => this.#sizeAtBase(actor));
        traced.meta = meta;
        follow(this.#trails, write.call ? batches : conformed(batches, traced), [traced.predicted]);
      } catch (error) {
        traced.fault = { error };
        return;
      }
    }
  }

  #sizeAtBase(actor: AnyActor): number {
    let { size } = actor.state;
    for (const { batches } of this.#host.news ?? []) {
      for (const { changes } of batches.filter((batch) => batch.actor === actor)) {
        for (const { type } of changes) size += Number(type === 'remove') - Number(type === 'add');
      }
    }
    return size;
  }

  #followNews(): void {
    const { news = [], missesUpdates, earlier } = this.#host;
    if (missesUpdates) this.#replay.assumeUnseenUpdates();
    const own = new Map<number, TracedWrite>();
    for (const traced of this.chain) {
      const { write, predicted } = traced;
      const result = earlier?.get(write.id);
      if (result?.isRefused) this.#refuse(write, predicted);
      if (result) own.set(result.version, traced);
      if (write.call) this.#replay.matchByKey(predicted);
    }
    for (const { version, batches } of news) {
      const traced = own.get(version);
      if (traced) this.#replay.followOwn(batches, traced.predicted, !traced.write.call);
      else this.#replay.followOthers(batches);
    }
  }

  /**
   * Whether an edit that must find its items unchanged has to go back to its sender. If that would
   * not help, the edit is marked as a conflict instead.
   */
  #isOutdated({ write, predicted }: TracedWrite): boolean {
    const { isExact, base } = this.#submission;
    if (!isExact || this.#replay.findsUnchanged(predicted)) return false;
    // A sender that is up to date would only send its first write again unchanged.
    if (base !== this.#host.version || write !== this.chain[0]?.write) return true;
    (this.chain[0] as TracedWrite).fault = { error: conflict('was checked against other items') };
    return false;
  }

  #runCall({ write, predicted }: TracedWrite): Merged {
    const { writer, gate } = this.#host;
    // Only a trusted peer may supply an outcome, so a write that came through a gate cannot be a
    // settled call.
    const settled = gate ? undefined : settledOutcome(write.call);
    if (settled !== undefined) return unchanged(write, 'refused', settled);
    const { types } = writer.options;
    let status: Merged['status'] = 'refused';
    let batches: readonly Batch[] = [];
    let outcome = '';
    try {
      const call = decodeCall(writer, write.call, gate?.admit);
      status = 'failed';
      const version = this.#host.commit(() => {
        batches = changesBy(writer, () => {
          const result = runCall(call);
          if (write.wantsResult) outcome = checkAndEncodeResult(result, types);
        });
      }, call.meta);
      if (this.#editsLeft > 0) this.#replay.followOwn(batches, predicted, addsOnlyOwnItems(call));
      return {
        write,
        answer: [write.id, version, outcome],
        batches,
        meta: call.meta,
        status: 'done',
      };
    } catch (error) {
      return failure(write, status, error);
    }
  }

  #runEdit({ write, predicted, meta, fault }: TracedWrite): Merged {
    const { writer } = this.#host;
    let batches: readonly Batch[] = [];
    let version = 0;
    try {
      if (fault) throw fault.error;
      if (this.#undoesRefused(write)) throw undoesRefusedWrite();
      this.#replay.redo(predicted, (work) => {
        version = this.#host.commit(() => {
          const start = writer.transaction.batches.length;
          batches = changesBy(writer, work);
          checkTotals(batches);
          this.#admitEdit(batches, start);
        }, meta);
      });
      return { write, answer: [write.id, version, ''], batches, meta, status: 'done' };
    } catch (error) {
      return failure(write, 'refused', error);
    }
  }

  /**
   * Asks the gate about the merged changes. They are reverted meanwhile, so that an `accept`
   * callback which reads the store sees the state before the edit.
   */
  #admitEdit(batches: readonly Batch[], start: number): void {
    const { writer, gate } = this.#host;
    if (!gate?.hasRule) return;
    writer.transaction.revertTo(start);
    for (const { actor, changes } of joinByActor(batches)) {
      const frozen = Object.freeze(changes.map((change) => Object.freeze(change)));
      const message = { type: 'edit', collection: actor.name, changes: frozen };
      scheduler.withoutWrites('accept', () => gate.admit(message));
    }
    for (const { actor, changes } of batches) actor.apply(changes);
  }

  #undoesRefused({ undoes }: SentWrite): boolean {
    return undoes.some((id) => this.#refusedIds.has(id));
  }

  #refuse({ id }: SentWrite, predicted: Effect): void {
    this.#refusedIds.add(id);
    this.#replay.refuse(predicted);
  }
}

/**
 * If a schema rejects the edit, this records the error and returns the changes as they were sent.
 * They must still be traced, since the indexes of later writes depend on them.
 */
function conformed(batches: readonly Batch[], traced: TracedWrite): readonly Batch[] {
  try {
    return conformEdit(batches);
  } catch (error) {
    traced.fault = { error };
    return batches;
  }
}

function checkTotals(batches: readonly Batch[]): void {
  for (const { actor } of batches) {
    const { state, subject } = actor;
    if (state instanceof Tally && state.total > Number.MAX_SAFE_INTEGER) {
      throw invalidMessage(subject, 'an edit would make its total too large to be exact');
    }
  }
}

export function failure(write: SentWrite, status: Merged['status'], error: unknown): Merged {
  return unchanged(write, status, encodeError(error));
}

function unchanged(write: SentWrite, status: Merged['status'], outcome: string): Merged {
  return { write, answer: [write.id, 0, outcome], batches: [], meta: undefined, status };
}
