import type { AnyActor } from './actor.js';
import { describe } from './describe.js';
import { TidelogError } from './errors.js';

const actors = /* @__PURE__ */ new WeakMap<object, AnyActor>();

/** The actor behind the public object of a collection, in whichever store. */
export function actorOf(collection: unknown): AnyActor | undefined {
  return actors.get(collection as object);
}

/** A store's collections, by name. */
export class Directory {
  readonly #actors = new Map<string, AnyActor>();

  get actors(): AnyActor[] {
    return [...this.#actors.values()];
  }

  checkFree(name: string): void {
    const holder = this.#actors.get(name);
    if (!holder) return;
    throw new TidelogError(
      'DUPLICATE_KEY',
      `${holder.subject} already has this name in the store. Choose another, or dispose it first.`,
    );
  }

  add(actor: AnyActor, collection: object): void {
    this.checkFree(actor.name);
    this.#actors.set(actor.name, actor);
    actors.set(collection, actor);
    actor.collection = collection;
  }

  delete(actor: AnyActor): void {
    this.#actors.delete(actor.name);
  }

  /** Takes a name, or the public object of a collection. */
  get(target: unknown): AnyActor | undefined {
    if (typeof target === 'string') return this.#actors.get(target);
    const actor = actorOf(target);
    return actor?.writer.directory === this ? actor : undefined;
  }

  find(target: unknown, subject: string): AnyActor {
    const actor = this.get(target);
    if (actor) return actor;
    if (typeof target === 'string') {
      throw new TidelogError(
        'NOT_FOUND',
        `${subject}: there is no collection ${describe(target)}. Create it first.`,
      );
    }
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${subject}: expected a collection of the same store, but got ${describe(target)}.`,
    );
  }
}
