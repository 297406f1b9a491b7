import { current, type Draft, enableMapSet, Immer, isDraft, isDraftable, nothing } from 'immer';
import { synchronous } from '../util/callback.js';
import { TidelogError } from '../util/errors.js';
import type { Editable } from './draft.js';
import type { Incoming } from './frozen.js';

/** An immer recipe: edit the draft, or return a replacement. */
export type Recipe<V> = <Key extends 'value'>(
  draft: Editable<V, Key>,
) =>
  | Incoming<V>
  | Draft<V>
  | Editable<V, Key>
  // biome-ignore lint/suspicious/noConfusingVoidType: a recipe that edits returns nothing
  | void
  | (undefined extends V ? typeof nothing : never);

export type AnyRecipe = (draft: unknown) => unknown;

let instance: Immer | undefined;
let openRecipes = 0;

/** Our own instance, deaf to an application's settings. It leaves freezing to the actor. */
function immer(): Immer {
  if (!instance) {
    enableMapSet();
    instance = new Immer({ autoFreeze: false });
  }
  return instance;
}

/** Returns `base` itself if the recipe changes nothing. */
export function runRecipe(base: unknown, recipe: AnyRecipe, subject: string): unknown {
  const edit = synchronous(recipe, subject, 'a recipe');
  if (!isDraftable(base)) {
    const result = edit(base);
    return result === nothing ? undefined : result === undefined ? base : result;
  }
  let hasReturned = false;
  openRecipes++;
  try {
    return immer().produce(base, (draft: unknown) => {
      const result = edit(draft);
      hasReturned = result !== undefined;
      return result as undefined;
    });
  } catch (error) {
    if (!hasReturned) throw error;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${subject}: a recipe must either edit its draft or return a replacement, not both. ` +
        'Put braces around the body of an arrow function that edits.',
      { cause: error },
    );
  } finally {
    openRecipes--;
  }
}

/**
 * A recipe may write parts of its draft to another collection. They die when it returns, so they
 * are swapped for plain copies.
 */
export function detach(value: unknown): unknown {
  if (openRecipes === 0 || !holdsDraft(value)) return value;
  const holder = immer().createDraft<{ value?: unknown }>({});
  holder.value = value;
  return current(holder).value;
}

function holdsDraft(value: unknown): boolean {
  // A Set visits what is added during the loop, and each part only once.
  const parts = new Set([value]);
  for (const part of parts) {
    if (isDraft(part)) return true;
    if (!isDraftable(part) || Object.isFrozen(part)) continue;
    const isCollection = part instanceof Map || part instanceof Set;
    for (const inner of isCollection ? part.values() : Object.values(part as object)) {
      parts.add(inner);
    }
  }
  return false;
}
