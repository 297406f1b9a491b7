import { Observable } from 'rxjs';
import { diff, withOrigins } from '../collections/diff.js';
import type { ListSnapshot } from '../collections/list/snapshot.js';
import { Channel } from '../reactive/channel.js';
import { scheduler } from '../reactive/scheduler.js';
import type { Publisher } from '../reactive/source.js';
import { type Change, type ChangeSet, changeSetOf } from '../store/change.js';
import { Listing } from './listing.js';
import { reader } from './reader.js';
import { computedFrom } from './stage.js';
import type { Stream } from './stream.js';

type ViewChanges = ChangeSet<unknown, unknown, ListSnapshot<unknown>>;

export interface Output {
  readonly publisher: Publisher<ListSnapshot<unknown>>;
  readonly changes$: Observable<ViewChanges>;
}

/** A stream's snapshots and change sets. The links of a chain that nobody reads never make any. */
export function outputOf(stream: Stream): Output {
  const { log } = stream.writer;
  const listing = new Listing();
  const channel = new Channel<ViewChanges>();

  const post = (changes: readonly Change[]): void =>
    channel.next(changeSetOf(log.version, changes, listing.snapshot));
  const catchUp = reader(stream, {
    rebuild: (rows) => {
      const { content } = listing;
      const entries = rows.toEntries();
      if (!listing.reset(entries, log.version) || !channel.observed) return;
      const before = content.toEntries();
      post(diff(before, withOrigins(before, entries)));
    },
    apply: (changes) => {
      if (listing.apply(changes, log.version) && channel.observed) post(changes);
      return true;
    },
  });
  const publisher = computedFrom(stream, () => {
    catchUp();
    return listing.snapshot;
  });

  const changes$ = new Observable<ViewChanges>((subscriber) => {
    scheduler.holding(() => {
      // This keeps the view live, so that it is computed, and posts, within each commit.
      const live = publisher.snapshot$.subscribe({
        error: (error) => subscriber.error(error),
        complete: () => subscriber.complete(),
      });
      subscriber.add(live);
      channel.listen(subscriber);
    });
  });
  return { publisher, changes$ };
}
