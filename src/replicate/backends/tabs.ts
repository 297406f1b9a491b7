import { indexedDb } from '../../persist/backends/indexeddb.js';
import { recordHeader, verifyRecord } from '../../sync/records.js';
import { checkName, TidelogError } from '../../util/errors.js';
import { runNow } from '../../util/slices.js';
import type { Member, Membership, SharedBackend } from '../shared/backend.js';
import { LockElection } from './lock-election.js';

/**
 * A back end for `share` among the tabs and workers of one origin. A Web Lock elects the writer, a
 * BroadcastChannel carries messages, and the log is the one that `indexedDb(name)` opens.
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
  /**
   * A channel does not receive its own messages, so announcements cannot use a member's channel.
   */
  let news: BroadcastChannel | undefined;
  /**
   * Tells every peer of a successful write. It sends an appended record itself. For a checkpoint it
   * sends no records, which makes the peers load.
   */
  const announce = (isWritten: boolean, records: readonly string[]): boolean => {
    news ??= new BroadcastChannel(topic);
    if (isWritten) news.postMessage({ records });
    return isWritten;
  };

  return {
    unloadName: storage.unloadName,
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
  // Makes the peer load whatever was written before the channel was open.
  member.onRecords([]);

  const election = member.isPassive ? undefined : new LockElection(topic, member);
  return {
    post: (post) => channel.postMessage({ post }),
    takeOver: () => election?.takeOver(),
    leave: async () => {
      channel.close();
      await election?.leave();
    },
  };
}

/** Invalid records are dropped. If none is left, the peer just loads the log. */
function isRecord(record: unknown): record is string {
  try {
    runNow(verifyRecord(record));
    return recordHeader(record as string).serial > 0;
  } catch {
    return false;
  }
}
