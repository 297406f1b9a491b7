/** Links in one thread that can be cut. A cut holds what is sent and loses nothing, so no retry is timed. */
import { connect, serve, share } from 'tidelog/replicate';
import type { Join, WiredNetwork } from '../../work/pending.js';
import { carry, nextTurn, Wire } from '../../work/wire.js';

type Backend = Parameters<typeof share>[1];
type Member = Parameters<Backend['join']>[1];

/** The remote store is the writer. */
export const overWire: Join<WiredNetwork> = async (local, remote) => {
  const wire = new Wire();
  serve(remote, wire.writerPort, { optimistic: true });
  const link = await carry([wire], connect(local, wire.replicaPort, { optimistic: true }));
  return {
    link,
    // Frames move only while they are carried.
    cut() {},
    deliver: () => wire.stepToReplica(),
    restore: () => carry([wire], link.flush()),
    close: () => link.close(),
  };
};

/** One peer's way to the storage and to the other peer. Each passage takes a turn of the event loop. */
class Route {
  member: Member | undefined;
  #restored: Promise<void> = Promise.resolve();
  #resolve = (): void => {};

  cut(): void {
    this.#restored = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  restore(): void {
    this.#resolve();
  }

  pass<R>(work: () => R): Promise<R> {
    return this.#restored.then(nextTurn).then(work);
  }
}

/** Shared storage in memory. Gives the back end for each of the routes. */
function sharedMemory(routes: readonly Route[]): (route: Route) => Backend {
  let revision = 0;
  let records: string[] = [];
  const tell = (news: (member: Member) => void): void => {
    for (const route of routes) void route.pass(() => route.member && news(route.member));
  };
  const write = (kept: readonly string[], added: readonly string[], expected: number): boolean => {
    if (expected !== revision) return false;
    records = [...kept, ...added];
    revision += added.length;
    tell((member) => member.onRecords(added));
    return true;
  };
  return (route) => ({
    load: () => route.pass(() => ({ revision, records })),
    append: (record, expected) => route.pass(() => write(records, [record], expected)),
    checkpoint: (added, expected) => route.pass(() => write([], added, expected)),
    join(_, member) {
      route.member = member;
      return {
        post: (text) => void route.pass(() => tell((other) => other.onPost(text))),
        async leave() {
          route.member = undefined;
        },
      };
    },
  });
}

/** Both stores are optimistic peers, and `elected` is the writer throughout. */
export function underShare(elected: 'local' | 'remote'): Join {
  return async (local, remote) => {
    const routes = { local: new Route(), remote: new Route() };
    const backendOf = sharedMemory(Object.values(routes));
    const other = await share(remote, backendOf(routes.remote), { optimistic: true });
    const link = await share(local, backendOf(routes.local), { optimistic: true });
    routes[elected].member?.onElection(true);
    const settle = async (): Promise<void> => {
      await Promise.all([link.flush(), other.flush()]);
      // An answer comes only after all the commits before it.
      await Promise.all([local.send([]), remote.send([])]);
    };
    await settle();
    return {
      link,
      cut: () => routes.local.cut(),
      restore() {
        routes.local.restore();
        return settle();
      },
      close: () => Promise.all([link.close(), other.close()]),
    };
  };
}
