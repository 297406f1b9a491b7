import type { Delta, Effect, Layer } from './effect.js';
import { isSame } from './fields.js';
import type { Trail } from './trail.js';

/**
 * A reference-counted handle to the effect of one write. On an optimistic store a write may run
 * again with another result. Its `effect` is then replaced, and all the undo steps and later writes
 * that hold the handle see the new one.
 */
export class SharedEffect {
  /** It is `undefined` until the write has been traced. */
  effect: Effect | undefined;
  /** Whether the write has been passed to the histories. */
  isTracked = false;
  /** Set once it is certain that the write leaves nothing to undo. */
  isWithdrawn = false;
  /** It is `false` for as long as a rebase may rewind the effect. */
  isSettled = true;
  /** The reference count. Whoever creates the handle is its first holder. */
  holders = 1;

  constructor(effect?: Effect) {
    this.effect = effect;
  }

  /** Whether the writer has refused this write, or is sure to. Pending writes override it. */
  get hasFailed(): boolean {
    return false;
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) this.effect?.release();
  }
}

/**
 * An optimistic store sends only its changes to synced collections to the writer, and those to
 * transient collections are final at once. So the two parts of a reversal get separate effects.
 */
export const PARTS = ['synced', 'transient'] as const;
export type Part = (typeof PARTS)[number];

export function partOf({ actor }: Trail): Part {
  return actor.isTransient ? 'transient' : 'synced';
}

/**
 * Combines one part of several writes into layers, as if a single effect had recorded them in
 * order. Each delta is passed through `revise` first. The result holds no trails or places, so it
 * is valid only while the writes are held.
 */
export function layersOf(
  writes: readonly SharedEffect[],
  part: Part,
  revise?: (delta: Delta) => Delta,
): Layer[] {
  let layer: Layer = new Map();
  const layers = [layer];
  const add = (noted: Delta): void => {
    if (partOf(noted.trail) !== part) return;
    const delta = revise?.(noted) ?? noted;
    const known = layer.get(delta.trail);
    if (known && continues(delta, known)) {
      known.after = delta.after;
      known.claimsAfter = delta.claimsAfter;
      known.removals = [known.removals[0], delta.removals[1]];
      return;
    }
    if (known) {
      layer = new Map();
      layers.push(layer);
    }
    layer.set(delta.trail, { ...delta });
  };
  for (const { effect } of writes) effect?.deltas().forEach(add);
  return layers;
}

/**
 * Whether the first delta starts where the second ended. Items are compared by content, since a
 * confirmed write has the writer's copies of them.
 */
function continues({ before }: Delta, { after }: Delta): boolean {
  return before?.place === after?.place && isSame(before?.value, after?.value);
}
