import { indexedDb } from '../persist/indexeddb.js';
import { verify } from '../persist/records.js';
import { checkName, TidelogError } from '../store/errors.js';
import type { Member, Membership, SharedBackend } from './shared-backend.js';

/**
 * For the tabs and workers of one origin. Web Locks elects the writer, a BroadcastChannel carries
 * messages, and the log is the one that `indexedDb(name)` opens.
 */
export function tabs(name: string): SharedBackend {
  checkName(name, 'tabs');
  if (!globalThis.navigator?.locks) {
    throw new TidelogError(
      'STORAGE',
      'tabs: there are no Web Locks here. They need a browser, and a page on HTTPS or localhost.',
    );
  }
  const storage = indexedDb(name);
  const topic = `tidelog:${name}`;
  /** Tells the other tabs of a write: of an appended record itself, and of a checkpoint to load. */
  const announce = (isWritten: boolean, records: readonly string[]): boolean => {
    if (isWritten) channel?.postMessage({ records });
    return isWritten;
  };
  let channel: BroadcastChannel | undefined;

  function join(_: number, member: Member): Membership {
    const own = new BroadcastChannel(topic);
    channel = own;
    own.onmessage = ({ data }: MessageEvent<{ records?: unknown; post?: unknown } | null>) => {
      if (!Array.isArray(data?.records)) member.onPost(data?.post);
      else member.onRecords(data.records.filter(isRecord));
    };
    // Whatever was written before the channel was open.
    member.onRecords([]);

    const leaving = new AbortController();
    const hold = (): Promise<void> =>
      new Promise((resolve) => {
        if (leaving.signal.aborted) return resolve();
        leaving.signal.addEventListener('abort', () => resolve());
        member.onElection(true);
      });
    const lock = navigator.locks
      .request(topic, { signal: leaving.signal }, hold)
      .catch(() => member.onElection(false));
    return {
      post: (post) => own.postMessage({ post }),
      leave: async () => {
        leaving.abort();
        own.close();
        if (channel === own) channel = undefined;
        await lock;
      },
    };
  }

  return {
    ...storage,
    append: async (record, expected) => announce(await storage.append(record, expected), [record]),
    checkpoint: async (records, expected) =>
      announce(await storage.checkpoint(records, expected), []),
    join,
  };
}

/** Anything else is junk, and only makes the peer look at the log. */
function isRecord(record: unknown): record is string {
  try {
    return verify(record).serial > 0;
  } catch {
    return false;
  }
}
