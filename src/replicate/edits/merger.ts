/**
 * Runs a submission on the writer's present state. It traces the chain of writes as the sender saw it,
 * rewinds that, follows the commits that the sender had not seen, and then makes each write for real.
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

/** No more writes run once their outcomes are this long. */
const MAX_OUTCOMES_LENGTH = 1_000_000;

/** What the sender may do. Both checks throw to refuse. */
export interface MergeRules {
  /** Sees each message. If it `hasRule`, it also sees each collection's part of a merged edit. */
  admit(message: unknown): void;
  readonly hasRule: boolean;
  /** Sees the name of each collection in an edit, before anything is looked up. */
  checkName(name: string): void;
}

export interface MergeHost {
  readonly writer: Writer;
  /** The version that the state stands at before the first write. */
  readonly version: number;
  /** The commits after the submission's base, or `undefined` if some are gone. */
  readonly news: readonly NewsCommit[] | undefined;
  /** Set if others may have updated items without that being among the news. */
  readonly missesUpdates?: boolean;
  /** Runs `work` all or nothing. Returns the version of its commit, or 0. */
  commit(work: () => void, meta: Meta | undefined): number;
  readonly gate?: MergeRules | undefined;
  /** For writes that are among the news already, the version of each one's commit, or 0 if it has none. */
  readonly earlier?: ReadonlyMap<number, { version: number; isRefused: boolean }>;
}

export interface Merged {
  readonly write: SentWrite;
  readonly answer: Answer;
  readonly batches: readonly Batch[];
  readonly meta: Meta | undefined;
  /** A call has `'failed'` if it was valid and admitted, and threw when it ran. */
  readonly status: 'done' | 'failed' | 'refused';
}

/** A write of the chain, as its sender saw it. */
interface TracedWrite {
  readonly write: SentWrite;
  readonly predicted: Effect;
  meta?: Meta | undefined;
  /** Set if it is an edit that cannot run. */
  fault?: { error: unknown };
}

/** Each step runs one write. It stops early where the sender has to catch up and send the rest again. */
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

/** For a store that makes its own commits. Returns the answers for the writes that have run. */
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

  /** Returns `undefined` if the sender has to work this edit out anew. */
  run(traced: TracedWrite): Merged | undefined {
    const { write, predicted, fault } = traced;
    if (!write.call && !fault && this.#isOutdated(traced)) return undefined;
    // The undo of a group must still take back the group's other writes. A tab that has gone cannot.
    if (this.#undoesRefused(write) && !this.#host.earlier) return undefined;
    const merged = write.call ? this.#runCall(traced) : this.#runEdit(traced);
    if (!write.call) this.#editsLeft--;
    if (merged.status !== 'done') this.#refuse(write, predicted);
    return merged;
  }

  /**
   * The chain ends with a write whose changes are unusable, since later indexes count on those. It ends
   * before one to a collection that was declared after the base.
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
    if (missesUpdates) this.#replay.missUpdates();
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

  #isOutdated({ write, predicted }: TracedWrite): boolean {
    const { isExact, base } = this.#submission;
    if (!isExact || this.#replay.findsUnchanged(predicted)) return false;
    // With nothing new to learn, the sender would only send the same again.
    if (base !== this.#host.version || write !== this.chain[0]?.write) return true;
    (this.chain[0] as TracedWrite).fault = { error: conflict('was checked against other items') };
    return false;
  }

  #runCall({ write, predicted }: TracedWrite): Merged {
    const { writer, gate } = this.#host;
    // A replica's own word is not taken for an outcome, so only a write that came through no gate can be settled.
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

  /** The changes are taken back meanwhile, so that a rule which reads the store sees it unedited. */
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

/** An edit that a schema refuses is still traced, as it was sent, for the sake of the writes after it. */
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
