/** Runs the application's immer recipes, and makes sure that no draft ends up in a collection. */

import { current, type Draft, enableMapSet, Immer, isDraftable, nothing } from 'immer';
import { synchronous } from '../util/callback.js';
import { TidelogError } from '../util/errors.js';
import {
  adoptEdit,
  adoptParts,
  draftsIn,
  isRevoked,
  isSimple,
  refuseDraft,
  unfrozenIfDrafted,
} from './drafts.js';
import type { Editable } from './editable.js';
import type { Incoming } from './frozen.js';

/** An immer recipe, which either edits the draft or returns a replacement. */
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

/**
 * Returns a private instance, which the application's immer settings do not affect. It does not
 * freeze, since the actor does.
 */
function immer(): Immer {
  if (!instance) {
    enableMapSet();
    instance = new Immer({ autoFreeze: false });
  }
  return instance;
}

/** Returns the result of the recipe, which is `base` itself if it changes nothing. */
export function runRecipe(base: unknown, recipe: AnyRecipe, subject: string): unknown {
  const edit = synchronous(recipe, subject, 'a recipe');
  const isAdopted = adoptParts(base);
  if (!isDraftable(base)) {
    const result = edit(base);
    return result === nothing ? undefined : result === undefined ? base : result;
  }
  let hasReturned = false;
  let next: unknown;
  openRecipes++;
  try {
    next = immer().produce(base, (draft: unknown) => {
      const result = unfrozenIfDrafted(edit(draft), base);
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
  if (next === base) return base;
  const isSimpleEdit = isSimple(next, base);
  if (!isSimpleEdit) {
    // A draft that is not revoked belongs to an enclosing recipe, and `withoutDrafts` will copy it.
    refuseDraft(
      draftsIn(next, base).find(({ value }) => isRevoked(value)),
      subject,
    );
  }
  if (isAdopted) adoptEdit(next, base, isSimpleEdit);
  return next;
}

/**
 * Returns `value` with its drafts replaced by plain copies. A recipe may write parts of its draft
 * to another collection, but those are revoked when it returns.
 */
export function withoutDrafts(value: unknown, subject: string): unknown {
  if (openRecipes === 0 || draftsIn(value).length === 0) return value;
  const holder = immer().createDraft<{ value?: unknown }>({});
  holder.value = unfrozenIfDrafted(value);
  const copy = current(holder).value;
  refuseDraft(draftsIn(copy)[0], subject);
  return copy;
}
