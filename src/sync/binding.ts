/**
 * Ties a store to stored state. Each stored collection lives either in the actor of its name, or
 * in `undeclared` until the program declares it.
 */

import { scheduler } from '../reactive/scheduler.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Jump, Writer } from '../store/writer.js';
import { Numbered } from '../tree/states/numbered.js';
import { TidelogError } from '../util/errors.js';
import { conformCollection, shapeOf } from './conform.js';
import { differences } from './differences.js';
import { type StoredCollection, StoredState } from './stored-state.js';

/** Throws if its holder cannot go on when stored entries had to be rearranged. */
export type OnRearranged = (actor: AnyActor) => void;

interface Plan extends Jump {
  readonly lastKey: number;
}

const bound = /* @__PURE__ */ new WeakSet<Writer>();

export function storedCollectionOf(actor: AnyActor): StoredCollection {
  const entries = actor.committed;
  const lastKey = entries instanceof Numbered ? entries.nextKey - 1 : 0;
  return { shape: shapeOf(actor), entries, version: actor.version, lastKey };
}

/** The committed state of the store's collections on top of `base`, in O(collections). */
export function capture(writer: Writer, base = new StoredState()): StoredState {
  const image = base.copy();
  image.version = writer.log.version;
  for (const actor of writer.directory.actors)
    image.collections.set(actor.name, storedCollectionOf(actor));
  return image;
}

export class Binding {
  undeclared = new StoredState();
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
        const holding = this.undeclared.collections.get(actor.name);
        if (!holding) return;
        const plan = this.#plan(actor, holding);
        reserveHandles(plan);
        actor.reset(plan.version, plan.changes);
      },
      declared: (actor) => {
        if (!this.undeclared.collections.delete(actor.name)) this.unstored.add(actor);
      },
      disposed: (actor) => this.unstored.delete(actor),
    });
  }

  release(): void {
    this.#detach();
    bound.delete(this.#writer);
  }

  /** All that is stored, or should be. */
  capture(): StoredState {
    return capture(this.#writer, this.undeclared);
  }

  /** Takes over an image that was made from the store itself. */
  adopt(image: StoredState): void {
    this.undeclared = image;
    this.unstored.clear();
    for (const actor of this.#writer.directory.actors) {
      if (!image.collections.delete(actor.name)) this.unstored.add(actor);
    }
  }

  /** The store jumps to the image, unless it is there already, or throws and stays as it was. */
  reset(image: StoredState): void {
    const { directory, log } = this.#writer;
    const plans = directory.actors.map((actor) =>
      this.#plan(actor, image.collections.get(actor.name) ?? storedCollectionOf(actor)),
    );
    this.adopt(image);
    const isIdle = ({ actor, version, changes }: Plan): boolean =>
      changes.length === 0 && version === actor.version;
    for (const plan of plans) reserveHandles(plan);
    if (image.version === log.version && plans.every(isIdle)) return;
    this.#writer.reset(image.version, plans);
  }

  #plan(actor: AnyActor, holding: StoredCollection): Plan {
    const { version, lastKey } = holding;
    if (holding.entries === actor.committed) return { actor, version, lastKey, changes: [] };
    const { entries, isAsStored } = scheduler.withoutWrites(
      'a schema or compare that a load calls',
      () => conformCollection(actor, holding),
    );
    if (!isAsStored) this.#onRearranged(actor);
    const hasKeys = !['list', 'value'].includes(shapeOf(actor));
    return { actor, version, lastKey, changes: differences(actor.committed, entries, hasKeys) };
  }
}

function reserveHandles({ actor, lastKey }: Plan): void {
  if (actor.committed instanceof Numbered) actor.committed.reserve(lastKey);
}
