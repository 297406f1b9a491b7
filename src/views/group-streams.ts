import { Publisher } from '../reactive/source.js';
import { type Change, concatenated } from '../store/change.js';
import { identityOf } from './group-key.js';
import { type GroupChange, type Groups, groupOf } from './operators/group-by.js';
import { NO_ROWS, type Stream } from './stream.js';

/** The stream position of a key that has no group. */
const NO_GROUP = 0;

/**
 * Creates the streams behind `of`. If each depended on the grouping, every write would visit them
 * all. Instead, a single dependent looks up the groups that have changed, and refreshes only their
 * streams.
 */
export class GroupStreams {
  readonly #stage: Stream;
  readonly #groups: Groups;
  /** The refresh callbacks of each observed key, by the key's identity. */
  readonly #observers = new Map<unknown, Set<() => void>>();
  #disconnect: (() => void) | undefined;

  constructor(stage: Stream, groups: Groups) {
    this.#stage = stage;
    this.#groups = groups;
  }

  /** Returns one group's stream. Its position is the one that the stage had when that group last changed. */
  streamOf(key: unknown): Stream {
    const [stage, groups, identity] = [this.#stage, this.#groups, identityOf(key)];
    const { provider } = stage.publisher;
    const position = (): number => groups.find(identity)?.changedAt ?? NO_GROUP;
    return {
      writer: stage.writer,
      subject: stage.subject,
      publisher: new Publisher({
        read: () => {
          provider.read();
          return position();
        },
        hasEnded: () => provider.hasEnded(),
        polls: provider.polls ?? [],
        connect: (refresh) => this.#connect(identity, refresh),
      }),
      get rows() {
        return groups.find(identity) ?? NO_ROWS;
      },
      get position() {
        return position();
      },
      changesSince: (seen) => (seen === position() ? [] : this.#changesSince(identity, seen)),
    };
  }

  /** A reader that is one change behind gets the group's own latest changes, and others search the stage's. */
  #changesSince(identity: unknown, seen: number): readonly Change[] | undefined {
    const group = this.#groups.find(identity);
    if (group?.previousAt === seen) return group.changes;
    if (!group || seen < group.builtAt) return undefined;
    const changes = this.#stage.changesSince(seen) as readonly GroupChange[] | undefined;
    const own = changes?.filter((change) => groupOf(change) === group);
    return own && concatenated(own.map(({ inside = [] }) => inside));
  }

  #connect(identity: unknown, refresh: () => void): () => void {
    const own = this.#observers.get(identity) ?? new Set();
    this.#observers.set(identity, own.add(refresh));
    this.#disconnect ??= this.#follow();
    return () => {
      own.delete(refresh);
      if (own.size === 0) this.#observers.delete(identity);
      if (this.#observers.size > 0) return;
      this.#disconnect?.();
      this.#disconnect = undefined;
    };
  }

  #follow(): () => void {
    const stage = this.#stage;
    let seen = stage.position;
    return stage.publisher.addDependent(() => {
      // After a rebuild, an error or the end there are no changes to go by, so every key is
      // refreshed.
      const changes = stage.publisher.provider.hasEnded() ? [] : stage.changesSince(seen);
      seen = stage.position;
      const identities = changes?.length
        ? changes.map((change) => groupOf(change).identity)
        : this.#observers.keys();
      for (const identity of identities)
        for (const refresh of this.#observers.get(identity) ?? []) refresh();
    });
  }
}
