import { describe, TidelogError } from '../util/errors.js';
import type { AnyActor } from './any-actor.js';

const entries = /* @__PURE__ */ new WeakMap<object, { actor: AnyActor; directory: Directory }>();

/** The actor that was added with this object, to whichever directory. */
export function registeredActor(collection: unknown): AnyActor | undefined {
  return entries.get(collection as object)?.actor;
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
      `${holder.subject} already has this name in the store. Use that collection, or choose another ` +
        'name. If hot reload ran this code again, replace the whole store (see "Hot reload" in the manual).',
    );
  }

  add(actor: AnyActor): void {
    this.checkFree(actor.name);
    this.#actors.set(actor.name, actor);
    entries.set(actor.collection, { actor, directory: this });
  }

  delete(actor: AnyActor): void {
    if (this.#actors.get(actor.name) === actor) this.#actors.delete(actor.name);
  }

  /** Takes a name, or the public object of a collection. */
  get(target: unknown): AnyActor | undefined {
    if (typeof target === 'string') return this.#actors.get(target);
    const entry = entries.get(target as object);
    return entry?.directory === this ? entry.actor : undefined;
  }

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

/** Those that are stored and sent, which is all but the transient ones. */
export function syncedActors({ actors }: Directory): AnyActor[] {
  return actors.filter(({ isTransient }) => !isTransient);
}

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
