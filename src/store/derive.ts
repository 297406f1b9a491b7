import { checkFunction } from './callback.js';
import { describe } from './describe.js';
import { TidelogError } from './errors.js';
import { currentEpoch, type Feed, Publisher } from './publisher.js';
import { withoutWrites } from './purity.js';
import { PublishedSource, publisherOf, type Source } from './source.js';

type SnapshotsOf<Sources> = {
  -readonly [Index in keyof Sources]: Sources[Index] extends Source<infer S> ? S : never;
};

/**
 * A source computed from others. It is cached, emits at most once a commit, and never shows half a
 * transaction. `compute` must be pure.
 */
export function derive<const Sources extends readonly Source<unknown>[], Result>(
  sources: Sources,
  compute: (...snapshots: SnapshotsOf<Sources>) => Result,
): Source<Result> {
  const inputs = inputsOf(sources);
  checkFunction(compute, 'derive', 'the second argument');
  const feed = new Derivation(inputs, compute as (...snapshots: unknown[]) => Result);
  return new PublishedSource(new Publisher(feed));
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

class Derivation<Result> implements Feed<Result> {
  readonly #inputs: readonly Publisher<unknown>[];
  readonly #compute: (...snapshots: unknown[]) => Result;
  #checkedAt = -1;
  #hasEnded = false;
  #snapshots: unknown[] | undefined;
  #outcome: { value: Result } | { error: unknown } = { error: undefined };

  constructor(inputs: Publisher<unknown>[], compute: (...snapshots: unknown[]) => Result) {
    this.#inputs = inputs;
    this.#compute = compute;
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
    if (this.#checkedAt === currentEpoch()) return;
    const previous = this.#snapshots;
    try {
      this.#hasEnded = this.#inputs.every((input) => input.feed.hasEnded());
      this.#snapshots = undefined;
      const snapshots = this.#inputs.map((input) => input.feed.read());
      this.#snapshots = snapshots;
      if (!previous?.every((snapshot, index) => Object.is(snapshot, snapshots[index]))) {
        this.#outcome = {
          value: withoutWrites('a derive callback', () => this.#compute(...snapshots)),
        };
      }
    } catch (error) {
      this.#outcome = { error };
    }
    this.#checkedAt = currentEpoch();
  }
}
