import { storageError } from '../../persist/backend.js';
import { indexedDb } from '../../persist/backends/indexeddb.js';
import { verify } from '../../sync/records.js';
import { checkName, TidelogError } from '../../util/errors.js';
import type { Member, Membership, SharedBackend } from '../shared/backend.js';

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
  /** Not that of a membership, which would keep the news from that one member. */
  let news: BroadcastChannel | undefined;
  /** Tells every peer of a write: of an appended record itself, and of a checkpoint to load. */
  const announce = (isWritten: boolean, records: readonly string[]): boolean => {
    news ??= new BroadcastChannel(topic);
    if (isWritten) news.postMessage({ records });
    return isWritten;
  };

  return {
    load: (after) => storage.load(after),
    append: async (record, expected) => announce(await storage.append(record, expected), [record]),
    checkpoint: async (records, expected) =>
      announce(await storage.checkpoint(records, expected), []),
    close() {
      news?.close();
      news = undefined;
      return storage.close?.();
    },
    join: (_, member) => join(topic, member),
  };
}

function join(topic: string, member: Member): Membership {
  const channel = new BroadcastChannel(topic);
  channel.onmessage = ({ data }: MessageEvent<{ records?: unknown; post?: unknown } | null>) => {
    if (!Array.isArray(data?.records)) member.onPost(data?.post);
    else member.onRecords(data.records.filter(isRecord));
  };
  // Whatever was written before the channel was open.
  member.onRecords([]);

  const leaving = new AbortController();
  const candidacy = stand(topic, member, leaving.signal);
  return {
    post: (post) => channel.postMessage({ post }),
    leave: () => {
      leaving.abort();
      channel.close();
      return candidacy;
    },
  };
}

/** Waits for the lock and holds it until the signal, and again if another script steals it. */
async function stand(topic: string, member: Member, signal: AbortSignal): Promise<void> {
  const left = new Promise((resolve) => signal.addEventListener('abort', resolve));
  const hold = (): Promise<unknown> => {
    member.onElection(true);
    return left;
  };
  while (!signal.aborted) {
    try {
      await navigator.locks.request(topic, { signal }, hold);
    } catch (error) {
      if ((error as Error).name !== 'AbortError') return void member.close(storageError(error));
      member.onElection(false);
    }
  }
}

/** Anything else is junk, and only makes the peer look at the log. */
function isRecord(record: unknown): record is string {
  try {
    return verify(record).serial > 0;
  } catch {
    return false;
  }
}
