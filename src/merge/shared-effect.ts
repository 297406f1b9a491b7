import type { Delta, Effect, Layer } from './effect.js';
import { isSame } from './fields.js';
import type { Trail } from './trail.js';

/**
 * The effect of a write, as undo steps and later writes refer to it. If the write comes out otherwise,
 * as it may on an optimistic store, they all see the replacement. It is released with the last of them.
 */
export class SharedEffect {
  /** `undefined` until the trails have seen the write. */
  effect: Effect | undefined;
  /** Whether the histories have been offered it. */
  isTracked = false;
  /** Set once it is certain that the write leaves nothing to undo. */
  isWithdrawn = false;
  /** Unset while a rebase may still rewind the effect. */
  isSettled = true;
  /** Its creator is the first holder. */
  holders = 1;

  constructor(effect?: Effect) {
    this.effect = effect;
  }

  /** Whether the writer of an optimistic store has refused it, or is sure to. */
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

/** An optimistic store sends its changes to the writer, but not those to transient collections. */
export const PARTS = ['synced', 'transient'] as const;
export type Part = (typeof PARTS)[number];

export function partOf({ actor }: Trail): Part {
  return actor.isTransient ? 'transient' : 'synced';
}

/**
 * The layers of one effect that had noted one part of all these writes in turn. They hold nothing
 * themselves. Each delta goes through `revise` first.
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

/** Items are compared by content, since a confirmed write has the writer's copies of them. */
function continues({ before }: Delta, { after }: Delta): boolean {
  return before?.place === after?.place && isSame(before?.value, after?.value);
}
