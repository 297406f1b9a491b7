import { checkFunction } from '../util/callback.js';
import { describe, TidelogError } from '../util/errors.js';
import { scheduler } from './scheduler.js';
import { type Provider, PublishedSource, Publisher, publisherOf, type Source } from './source.js';

type SnapshotsOf<Sources> = {
  -readonly [Index in keyof Sources]: Sources[Index] extends Source<infer S> ? S : never;
};

/**
 * Returns a source whose value is computed from other sources. The value is cached, is emitted at
 * most once per commit, and never reflects half a transaction. `compute` must be pure.
 */
export function derive<const Sources extends readonly Source<unknown>[], Result>(
  sources: Sources,
  compute: (...snapshots: SnapshotsOf<Sources>) => Result,
): Source<Result> {
  const inputs = inputsOf(sources);
  checkFunction(compute, 'derive', 'the second argument');
  const haveEnded = (): boolean => inputs.every((input) => input.provider.hasEnded());
  return new PublishedSource(
    derived(inputs, compute as (...snapshots: unknown[]) => Result, haveEnded),
  );
}

/**
 * Returns a publisher that runs `compute` when it is read, and only if an input's value has
 * changed.
 */
export function derived<Result>(
  inputs: readonly Publisher<unknown>[],
  compute: (...snapshots: unknown[]) => Result,
  hasEnded: () => boolean,
): Publisher<Result> {
  return new Publisher(new Derivation(inputs, compute, hasEnded));
}

function inputsOf(sources: unknown): Publisher<unknown>[] {
  const refuse = (found: unknown): never => {
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `derive: expected an array of tidelog sources, but found ${describe(found)}. ` +
        'Keep outside state in a createValue to derive from it.',
    );
  };
  if (!Array.isArray(sources)) return refuse(sources);
  return Array.from(sources, (source) => publisherOf(source) ?? refuse(source));
}

class Derivation<Result> implements Provider<Result> {
  readonly polls: readonly (() => void)[];
  readonly #checkEnded: () => boolean;
  readonly #inputs: readonly Publisher<unknown>[];
  readonly #run: () => Result;
  /** The scheduler's epoch when the inputs were last read. */
  #checkedAt = -1;
  #hasEnded = false;
  readonly #snapshots: unknown[] = [];
  #hasReadAll = false;
  #outcome: { value: Result } | { error: unknown } = { error: undefined };

  constructor(
    inputs: readonly Publisher<unknown>[],
    compute: (...snapshots: unknown[]) => Result,
    checkEnded: () => boolean,
  ) {
    this.#inputs = inputs;
    this.#run = () => compute(...this.#snapshots);
    this.#checkEnded = checkEnded;
    this.polls = [...new Set(inputs.flatMap((input) => input.provider.polls ?? []))];
  }

  read(): Result {
    this.#catchUp();
    if ('error' in this.#outcome) throw this.#outcome.error;
    return this.#outcome.value;
  }

  hasEnded(): boolean {
    this.#catchUp();
    return this.#hasEnded;
  }

  connect(refresh: () => void): () => void {
    const releases = this.#inputs.map((input) => input.addDependent(refresh));
    return () => {
      for (const release of releases) release();
    };
  }

  #catchUp(): void {
    if (this.#checkedAt === scheduler.epoch) return;
    try {
      this.#hasEnded = this.#checkEnded();
      if (this.#readInputs()) {
        const value = scheduler.withoutWrites('the callback of a view or of derive', this.#run);
        this.#outcome = { value };
      }
    } catch (error) {
      this.#outcome = { error };
    }
    this.#checkedAt = scheduler.epoch;
  }

  /**
   * Reads every input, and returns whether any has changed. If one throws, the next call returns
   * `true`.
   */
  #readInputs(): boolean {
    let hasChanged = !this.#hasReadAll;
    this.#hasReadAll = false;
    for (let index = 0; index < this.#inputs.length; index++) {
      const snapshot = this.#inputs[index]?.provider.read();
      hasChanged ||= !Object.is(snapshot, this.#snapshots[index]);
      this.#snapshots[index] = snapshot;
    }
    this.#hasReadAll = true;
    return hasChanged;
  }
}
