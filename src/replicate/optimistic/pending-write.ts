import type { Reversal } from '../../history/recorder.js';
import type { Effect } from '../../merge/effect.js';
import { SharedEffect } from '../../merge/shared-effect.js';
import type { Call } from '../../store/call.js';
import type { Batch, LoggedChange, Meta } from '../../store/commit.js';

/** What the writer made of a write. `version` is that of its commit, or 0. */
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

/** One write of an optimistic store. Once it is settled, only undo steps keep it, for its effect. */
export class PendingWrite extends SharedEffect {
  readonly id: number;
  readonly meta: Meta | undefined;
  readonly time = Date.now();
  /** Without a call it is an edit. */
  call: Call | undefined;
  /** The call, once it has been encoded. */
  text: string | undefined;
  promise: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  reversal: Reversal | undefined;
  /** If it is a reversal, the writes that it builds on. It must not land if the writer refuses one. */
  sources: readonly SharedEffect[] = NO_SOURCES;
  /** What it changed when it was made, and what it changes in the state that is shown. */
  firstBatches = NO_BATCHES;
  batches = NO_BATCHES;
  /** Whether it is in the submission that is under way. */
  isSent = false;
  /** Set once it is known here that it cannot apply. If it is under way, the writer has the last word. */
  localRefusal: { readonly error: unknown } | undefined;
  /** Its last effect before the loss, if that had claims of `optimistic`. The writer may yet accept it. */
  effectBeforeRefusal: Effect | undefined;
  verdict: Verdict | undefined;
  override isSettled = false;

  constructor(id: number, meta: Meta | undefined, effect?: Effect) {
    super(effect);
    this.id = id;
    this.meta = meta;
  }

  /** If it is an undo or a redo, the writes that it takes back. It follows what those really do. */
  get undoes(): readonly SharedEffect[] | undefined {
    return this.reversal?.writes;
  }

  /** How it ends, if that is known. */
  get finalVerdict(): Verdict | undefined {
    if (this.verdict || !this.localRefusal || this.isSent) return this.verdict;
    return { isRefused: true, error: this.localRefusal.error };
  }

  override get hasFailed(): boolean {
    return this.verdict ? this.verdict.isRefused : this.localRefusal !== undefined;
  }

  /** A rollback builds on those of the `earlier` writes that have changed its entries. */
  makeReversal({ reversal, done }: Reverting, earlier: Iterable<PendingWrite>): void {
    const trails = new Set(reversal.writes ? [] : done.deltas().map(({ trail }) => trail));
    const isSource = ({ effect }: PendingWrite): boolean =>
      effect?.deltas().some(({ trail }) => trails.has(trail)) === true;
    this.reversal = reversal;
    this.effect = done;
    this.sources = reversal.writes ?? [...earlier].filter(isSource);
    for (const source of this.sources) source.hold();
  }

  /** Lets go of all that its undo steps do not need. */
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
