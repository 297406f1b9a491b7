/**
 * Applies another store's events to this one.
 *
 * A commit or a `drop` is applied at once. A declaration, or a `start` with everything after it,
 * may take many events and must not be seen half done. Those events are collected in a staged
 * state, and the store is then reset to it in two steps: `prepare` does the slow work, and `show`
 * swaps it in.
 */
import { traitsOf } from '../collections/codecs.js';
import { noteOrigin } from '../collections/transforms.js';
import type { AnyActor } from '../store/any-actor.js';
import type { Work } from '../util/slices.js';
import type { Binding } from './binding.js';
import type { CommitTarget } from './destination.js';
import { asCorrupt, orCorrupt } from './errors.js';
import { applyEncoded, type CommitEvent, type LogEvent } from './events.js';
import { checkFollows, StoredState } from './stored-state.js';

export class EventApplier {
  readonly #binding: Binding;
  #staged: StoredState | undefined;
  /** Whether the staged state began with a `start`, and so has every collection. */
  #isWhole = false;
  /** The function that `prepare` has left for `show` to call. */
  #preparedReset: (() => void) | undefined;

  constructor(binding: Binding) {
    this.#binding = binding;
  }

  /** Applies events in order. It pauses after each, since a subscriber may have closed the link. */
  *apply(events: readonly LogEvent[]): Work {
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

  /**
   * Names the collections that the writer still has, although its snapshot omits them. Call it
   * after the snapshot's last event.
   */
  leaveOut(names: readonly string[]): void {
    if (this.#staged) this.#staged.leftOut = new Set(names);
  }

  /** Drops the staged state, as when a connection is lost in the middle of a snapshot. */
  discard(): void {
    this.#staged = undefined;
    this.#isWhole = false;
  }

  /** Does the slow part of resetting the store to the staged state, and changes nothing yet. */
  *prepare(): Work {
    const staged = this.#staged;
    const isWhole = this.#isWhole;
    this.discard();
    if (staged) this.#preparedReset = yield* this.#binding.prepare(staged, isWhole);
  }

  /** Carries out the reset that `prepare` has prepared, if there is one. */
  show(): void {
    const reset = this.#preparedReset;
    this.#preparedReset = undefined;
    reset?.();
  }

  /** Prepares and shows the staged state, if there is one. */
  *settle(): Work {
    if (!this.#staged) return;
    yield* this.prepare();
    this.show();
    yield;
  }

  #stage(event: LogEvent): Work {
    this.#isWhole ||= event[0] === 'start';
    this.#staged ??= new StoredState(this.#binding.types, this.#binding.destination.version);
    return orCorrupt(this.#staged.apply(event));
  }

  #commit([, version, time, meta, batches]: CommitEvent): void {
    const binding = this.#binding;
    const work = (draftOf: (actor: AnyActor) => CommitTarget): void => {
      checkFollows(version, binding.destination.version);
      for (const [name, changes] of batches) {
        const actor = binding.storedActor(name);
        if (actor) applyEncoded(recordingOrigins(actor, draftOf(actor)), changes, actor.types);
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

/**
 * Wraps a draft so that incoming items are recorded as output of the schema. The writer's schema
 * has already transformed them, and this store's must not do so again.
 */
function recordingOrigins({ behaviour: { schema } }: AnyActor, draft: CommitTarget): CommitTarget {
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
