import { describe, TidelogError } from '../util/errors.js';
import type { AnyActor } from './any-actor.js';

/** It must not suggest `dispose`, which would free the name but also delete the saved data. */
export const NAME_TAKEN_REMEDY: string =
  'Use that one, or choose another name. If hot reload ran this code again, replace the whole ' +
  'store (see "Hot reload" in the manual).';

const registrations = /* @__PURE__ */ new WeakMap<
  object,
  { actor: AnyActor; directory: Directory }
>();

/** Returns the actor behind a public collection, whichever directory it was added to. */
export function registeredActor(collection: unknown): AnyActor | undefined {
  return registrations.get(collection as object)?.actor;
}

/** A store's collections, by name. */
export class Directory {
  readonly #actors = new Map<string, AnyActor>();

  get actors(): AnyActor[] {
    return [...this.#actors.values()];
  }

  /** Throws `DUPLICATE_KEY` if a collection has this name. */
  checkFree(name: string): void {
    const holder = this.#actors.get(name);
    if (!holder) return;
    throw new TidelogError(
      'DUPLICATE_KEY',
      `${holder.subject} already has this name in the store. ${NAME_TAKEN_REMEDY}`,
    );
  }

  add(actor: AnyActor): void {
    this.checkFree(actor.name);
    this.#actors.set(actor.name, actor);
    registrations.set(actor.collection, { actor, directory: this });
  }

  delete(actor: AnyActor): void {
    if (this.#actors.get(actor.name) === actor) this.#actors.delete(actor.name);
  }

  /** Returns the actor for a name or a public collection, if it belongs to this store. */
  get(target: unknown): AnyActor | undefined {
    if (typeof target === 'string') return this.#actors.get(target);
    const registration = registrations.get(target as object);
    return registration?.directory === this ? registration.actor : undefined;
  }

  /** Like `get`, but throws if there is no such collection. */
  find(target: unknown, subject: string): AnyActor {
    const actor = this.get(target);
    if (actor) return actor;
    if (typeof target === 'string') throw noCollection(subject, target);
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${subject}: expected a collection of the same store, but got ${describe(target)}.`,
    );
  }
}

/** Returns the collections that are stored and sent, which are all but the transient ones. */
export function syncedActors({ actors }: Directory): AnyActor[] {
  return actors.filter(({ isTransient }) => !isTransient);
}

/** Like `directory.get`, but ignores transient collections. */
export function getSynced(directory: Directory, name: unknown): AnyActor | undefined {
  const actor = directory.get(name);
  return actor?.isTransient ? undefined : actor;
}

export function noCollection(subject: string, name: unknown): TidelogError {
  return new TidelogError(
    'NOT_FOUND',
    `${subject}: there is no collection ${describe(name)}. Create it first.`,
  );
}
