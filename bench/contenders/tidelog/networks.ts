/**
 * Networks between two stores in one thread. A cut delays what is sent and loses nothing, so that
 * no retry timer is part of a measurement.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { connect, serve, share } from 'tidelog/replicate';
import type { Connect, WiredNetwork } from '../../workloads/optimistic.js';
import { stepUntil, Wire } from '../../workloads/wire.js';

type Backend = Parameters<typeof share>[1];
type Member = Parameters<Backend['join']>[1];

/** The remote store is the writer. */
export const overWire: Connect<WiredNetwork> = async (local, remote) => {
  const wire = new Wire();
  serve(remote, wire.writerPort, { optimistic: true });
  const link = await stepUntil([wire], connect(local, wire.replicaPort, { optimistic: true }));
  return {
    link,
    // The wire is only stepped by the two methods below, so there is nothing to stop.
    cut() {},
    deliver: () => wire.stepToReplica(),
    restore: () => stepUntil([wire], link.flush()),
    close: () => link.close(),
  };
};

/** One peer's connection to the storage and the other peer. Each trip takes an event loop turn. */
class Connection {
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

  /** Runs `work` at the other end, once the connection is not cut. */
  send<R>(work: () => R): Promise<R> {
    return this.#restored.then(nextTurn).then(work);
  }
}

/**
 * Shared storage in memory. Returns a function that creates the back end for one of the
 * connections.
 */
function sharedMemory(connections: readonly Connection[]): (connection: Connection) => Backend {
  let revision = 0;
  let records: string[] = [];
  const broadcast = (deliver: (member: Member) => void): void => {
    for (const connection of connections) {
      void connection.send(() => connection.member && deliver(connection.member));
    }
  };
  const write = (kept: readonly string[], added: readonly string[], expected: number): boolean => {
    if (expected !== revision) return false;
    records = [...kept, ...added];
    revision += added.length;
    broadcast((member) => member.onRecords(added));
    return true;
  };
  return (connection) => ({
    load: () => connection.send(() => ({ revision, records })),
    append: (record, expected) => connection.send(() => write(records, [record], expected)),
    checkpoint: (added, expected) => connection.send(() => write([], added, expected)),
    join(_, member) {
      connection.member = member;
      return {
        post: (text) => void connection.send(() => broadcast((other) => other.onPost(text))),
        async leave() {
          connection.member = undefined;
        },
      };
    },
  });
}

/** Both stores are optimistic peers, and `elected` is the writer throughout. */
export function underShare(elected: 'local' | 'remote'): Connect {
  return async (local, remote) => {
    const connections = { local: new Connection(), remote: new Connection() };
    const backendOf = sharedMemory(Object.values(connections));
    const other = await share(remote, backendOf(connections.remote), { optimistic: true });
    const link = await share(local, backendOf(connections.local), { optimistic: true });
    connections[elected].member?.onElection(true);
    const settle = async (): Promise<void> => {
      await Promise.all([link.flush(), other.flush()]);
      // An answer comes only after all the commits before it.
      await Promise.all([local.send([]), remote.send([])]);
    };
    await settle();
    return {
      link,
      cut: () => connections.local.cut(),
      restore() {
        connections.local.restore();
        return settle();
      },
      close: () => Promise.all([link.close(), other.close()]),
    };
  };
}
