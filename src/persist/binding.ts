/**
 * Ties a store to stored state. Each stored collection lives either in the actor of its name, or
 * in `dormant` until the program declares it.
 */

import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Jump, Writer } from '../store/writer.js';
import { Numbered } from '../tree/states/numbered.js';
import { TidelogError } from '../util/errors.js';
import { conformHolding, shapeOf } from './conform.js';
import { differences } from './differences.js';
import { type Holding, Image } from './image.js';

/** Throws if its holder cannot go on when stored entries had to be rearranged. */
export type OnRearranged = (actor: AnyActor) => void;

interface Plan extends Jump {
  readonly lastKey: number;
}

const bound = /* @__PURE__ */ new WeakSet<Writer>();

export function holdingOf(actor: AnyActor): Holding {
  const entries = actor.committed;
  const lastKey = entries instanceof Numbered ? entries.nextKey - 1 : 0;
  return { shape: shapeOf(actor), entries, version: actor.version, lastKey };
}

/** The committed state of the store's collections on top of `base`, in O(collections). */
export function capture(writer: Writer, base = new Image()): Image {
  const image = base.copy();
  image.version = writer.log.version;
  for (const actor of writer.directory.actors) image.holdings.set(actor.name, holdingOf(actor));
  return image;
}

export class Binding {
  dormant = new Image();
  /** Declared collections that the stored state knows nothing of. They have their `initial`. */
  readonly unstored = new Set<AnyActor>();
  readonly #writer: Writer;
  readonly #onRearranged: OnRearranged;
  readonly #detach: () => void;

  constructor(writer: Writer, subject: string, onRearranged: OnRearranged) {
    if (bound.has(writer)) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${subject}: this store is already persisted, shared or a replica. Close that first.`,
      );
    }
    bound.add(writer);
    this.#writer = writer;
    this.#onRearranged = onRearranged;
    this.#detach = writer.observe({
      checkActor: (actor) => {
        const holding = this.dormant.holdings.get(actor.name);
        if (!holding) return;
        const plan = this.#plan(actor, holding);
        reserveHandles(plan);
        actor.reset(plan.version, plan.changes);
      },
      declared: (actor) => {
        if (!this.dormant.holdings.delete(actor.name)) this.unstored.add(actor);
      },
      disposed: (actor) => this.unstored.delete(actor),
    });
  }

  release(): void {
    this.#detach();
    bound.delete(this.#writer);
  }

  /** All that is stored, or should be. */
  capture(): Image {
    return capture(this.#writer, this.dormant);
  }

  /** Takes over an image that was made from the store itself. */
  adopt(image: Image): void {
    this.dormant = image;
    this.unstored.clear();
    for (const actor of this.#writer.directory.actors) {
      if (!image.holdings.delete(actor.name)) this.unstored.add(actor);
    }
  }

  /** The store jumps to the image, unless it is there already, or throws and stays as it was. */
  reset(image: Image): void {
    const { directory, log } = this.#writer;
    const plans = directory.actors.map((actor) =>
      this.#plan(actor, image.holdings.get(actor.name) ?? holdingOf(actor)),
    );
    this.adopt(image);
    const isIdle = ({ actor, version, changes }: Plan): boolean =>
      changes.length === 0 && version === actor.version;
    for (const plan of plans) reserveHandles(plan);
    if (image.version === log.version && plans.every(isIdle)) return;
    this.#writer.reset(image.version, plans);
  }

  #plan(actor: AnyActor, holding: Holding): Plan {
    const { version, lastKey } = holding;
    if (holding.entries === actor.committed) return { actor, version, lastKey, changes: [] };
    const { entries, isAsStored } = scheduler.withoutWrites(
      'a schema or compare that a load calls',
      () => conformHolding(actor, holding),
    );
    if (!isAsStored) this.#onRearranged(actor);
    const hasKeys = !['list', 'value'].includes(shapeOf(actor));
    return { actor, version, lastKey, changes: differences(actor.committed, entries, hasKeys) };
  }
}

function reserveHandles({ actor, lastKey }: Plan): void {
  if (actor.committed instanceof Numbered) actor.committed.reserve(lastKey);
}
