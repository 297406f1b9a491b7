import type { Delta, Effect, Layer } from './effect.js';
import { isSame } from './fields.js';

/**
 * The effect of one write that may yet come out otherwise. Undo steps and later writes refer to this,
 * so they all see the replacement. The effect is released with the last of them.
 */
export class SharedEffect {
  /** `undefined` until the trails have seen the write. */
  effect: Effect | undefined;
  /** Whether the histories have been offered it. */
  isTracked = false;
  /** Set once it is certain that the write leaves nothing to undo. */
  isWithdrawn = false;
  /** Its creator is the first holder. */
  holders = 1;

  constructor(effect?: Effect) {
    this.effect = effect;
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
 * The layers of one effect that had noted all these writes in turn, either in transient collections or
 * in the others. They hold nothing themselves.
 */
export function layersOf(writes: readonly SharedEffect[], part: 'synced' | 'transient'): Layer[] {
  let layer: Layer = new Map();
  const layers = [layer];
  const add = (delta: Delta): void => {
    if (delta.trail.actor.isTransient !== (part === 'transient')) return;
    const known = layer.get(delta.trail);
    if (known && continues(delta, known)) {
      known.after = delta.after;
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
