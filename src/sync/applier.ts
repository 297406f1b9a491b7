/**
 * Applies another store's events to this one. A commit or a disposal shows at once. A declaration, and
 * a `start` with all that follows it, gather in a staged state, to which the store then jumps.
 */
import { traitsOf } from '../collections/codecs.js';
import { noteOrigin } from '../collections/transforms.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Work } from '../util/slices.js';
import type { Binding } from './binding.js';
import type { Draft } from './destination.js';
import { asCorrupt, orCorrupt } from './errors.js';
import { applyEncoded, type CommitEvent, type Event } from './events.js';
import { checkFollows, StoredState } from './stored-state.js';

export class EventApplier {
  readonly #binding: Binding;
  #staged: StoredState | undefined;
  /** Whether the staged state began with a `start`, and so has every collection. */
  #isWhole = false;
  #jump: (() => void) | undefined;

  constructor(binding: Binding) {
    this.#binding = binding;
  }

  /** It pauses after each event, since a subscriber may have closed the link. */
  *apply(events: readonly Event[]): Work {
    for (const event of events) {
      if (event[0] === 'handled' || event[0] === 'forgotten') continue;
      if (this.#isWhole || (event[0] !== 'commit' && event[0] !== 'drop'))
        yield* this.#stage(event);
      else {
        if (this.#staged) yield* this.settle();
        if (event[0] === 'commit') this.#commit(event);
        else this.#binding.drop(event[1]);
      }
      yield;
    }
  }

  /** Call it after the last event of a snapshot that lacks collections which the writer still has. */
  leaveOut(names: readonly string[]): void {
    if (this.#staged) this.#staged.leftOut = new Set(names);
  }

  /** Forgets a snapshot whose end will not come. */
  discard(): void {
    this.#staged = undefined;
    this.#isWhole = false;
  }

  /** Does the slow part of the jump to what is staged, and changes nothing yet. */
  *prepare(): Work {
    const staged = this.#staged;
    const isWhole = this.#isWhole;
    this.discard();
    if (staged) this.#jump = yield* this.#binding.prepare(staged, isWhole);
  }

  /** Makes the jump that has been prepared, if there is one. */
  show(): void {
    const jump = this.#jump;
    this.#jump = undefined;
    jump?.();
  }

  *settle(): Work {
    if (!this.#staged) return;
    yield* this.prepare();
    this.show();
    yield;
  }

  #stage(event: Event): Work {
    this.#isWhole ||= event[0] === 'start';
    this.#staged ??= new StoredState(this.#binding.types, this.#binding.destination.version);
    return orCorrupt(this.#staged.apply(event));
  }

  #commit([, version, time, meta, batches]: CommitEvent): void {
    const binding = this.#binding;
    const work = (draftOf: (actor: AnyActor) => Draft): void => {
      checkFollows(version, binding.destination.version);
      for (const [name, changes] of batches) {
        const actor = binding.storedActor(name);
        if (actor) applyEncoded(notingOrigins(actor, draftOf(actor)), changes, actor.types);
        else binding.undeclared.change(name, changes, version);
      }
    };
    try {
      binding.destination.commit(work, meta, time);
    } catch (error) {
      throw asCorrupt(error);
    }
  }
}

/** A commit's items are the output of the writer's schema, which this one's must not transform again. */
function notingOrigins({ behaviour: { schema } }: AnyActor, draft: Draft): Draft {
  if (!schema || !traitsOf(schema).mayTransform) return draft;
  return {
    get state() {
      return draft.state;
    },
    apply(changes) {
      for (const change of changes)
        if ('value' in change) noteOrigin(change.value, schema, change.value);
      draft.apply(changes);
    },
  };
}
