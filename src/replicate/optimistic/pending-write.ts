import type { Reversal } from '../../history/recorder.js';
import type { Effect } from '../../merge/effect.js';
import { SharedEffect } from '../../merge/shared-effect.js';
import type { Call } from '../../store/call.js';
import type { Batch, LoggedChange, Meta } from '../../store/commit.js';

/** The writer's decision on a write. `version` is that of its commit, or 0 if it made none. */
export type Verdict =
  | { readonly isRefused: false; readonly version: number; readonly result: unknown }
  | { readonly isRefused: true; readonly error: unknown };

/** A write that was refused, and has no promise to reject. */
export interface Refusal {
  readonly error: unknown;
  readonly label: string | undefined;
  /** What it changed when it was made. */
  readonly changes: readonly LoggedChange[];
}

/** An undo, a redo or a rollback that is under way, and the effect of the write that it makes. */
export interface Reverting {
  readonly reversal: Reversal;
  readonly done: Effect;
}

const NO_BATCHES: readonly Batch[] = [];
const NO_SOURCES: readonly SharedEffect[] = [];

/**
 * One write of an optimistic store. Once it is settled, only undo steps keep it, for its effect.
 */
export class PendingWrite extends SharedEffect {
  readonly id: number;
  readonly meta: Meta | undefined;
  readonly time = Date.now();
  /** The call that the writer is to run. A write without one is an edit. */
  call: Call | undefined;
  /** The call, once it has been encoded. */
  text: string | undefined;
  promise: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  reversal: Reversal | undefined;
  /**
   * If it is a reversal, the writes that it builds on. It must not land if the writer refuses one.
   */
  sources: readonly SharedEffect[] = NO_SOURCES;
  /** What it changed when it was first made. */
  firstBatches = NO_BATCHES;
  /** What it changes in the state that is shown now. */
  batches = NO_BATCHES;
  /** Whether it is in the submission that is under way. */
  isSent = false;
  /**
   * Set once this store has found that the write cannot apply. If it has been sent, the writer's
   * verdict still overrides that.
   */
  localRefusal: { readonly error: unknown } | undefined;
  /**
   * Its last effect before the local refusal, if that effect had claims of `optimistic()`. It is
   * kept because the writer may yet accept the write.
   */
  effectBeforeRefusal: Effect | undefined;
  verdict: Verdict | undefined;
  override isSettled = false;

  constructor(id: number, meta: Meta | undefined, effect?: Effect) {
    super(effect);
    this.id = id;
    this.meta = meta;
  }

  /**
   * If it is an undo or a redo, the writes that it takes back, whatever those turn out to change.
   */
  get undoes(): readonly SharedEffect[] | undefined {
    return this.reversal?.writes;
  }

  /** The writer's verdict, or else the local refusal of a write that is not awaiting one. */
  get finalVerdict(): Verdict | undefined {
    if (this.verdict || !this.localRefusal || this.isSent) return this.verdict;
    return { isRefused: true, error: this.localRefusal.error };
  }

  override get hasFailed(): boolean {
    return this.verdict ? this.verdict.isRefused : this.localRefusal !== undefined;
  }

  /**
   * Marks it as an undo, a redo or a rollback. An undo or a redo builds on the writes that it takes
   * back, and a rollback on those of the `earlier` writes that have changed the same entries.
   */
  makeReversal({ reversal, done }: Reverting, earlier: Iterable<PendingWrite>): void {
    const trails = new Set(reversal.writes ? [] : done.deltas().map(({ trail }) => trail));
    const isSource = ({ effect }: PendingWrite): boolean =>
      effect?.deltas().some(({ trail }) => trails.has(trail)) === true;
    this.reversal = reversal;
    this.effect = done;
    this.sources = reversal.writes ?? [...earlier].filter(isSource);
    for (const source of this.sources) source.hold();
  }

  /** Releases everything that its undo steps do not need. */
  settle(): void {
    for (const source of this.sources) source.release();
    this.sources = NO_SOURCES;
    if (this.verdict?.isRefused === false) this.localRefusal = undefined;
    else this.localRefusal ??= { error: undefined };
    this.isSettled = true;
    this.effectBeforeRefusal?.release();
    this.effectBeforeRefusal = undefined;
    this.call = this.text = this.promise = this.reversal = this.verdict = undefined;
    this.firstBatches = this.batches = NO_BATCHES;
    this.release();
  }
}

export function refusalOf(
  error: unknown,
  meta: Meta | undefined,
  batches: readonly Batch[],
): Refusal {
  const changes = batches.flatMap(({ actor, changes: own }) =>
    own.map((change) => Object.freeze({ collection: actor.name, ...change })),
  );
  return Object.freeze({ error, label: meta?.label, changes: Object.freeze(changes) });
}
