import { Observable } from 'rxjs';
import { diff, withOrigins } from '../collections/diff.js';
import type { ListSnapshot } from '../collections/list/snapshot.js';
import { Channel } from '../reactive/channel.js';
import { scheduler } from '../reactive/scheduler.js';
import type { Publisher } from '../reactive/source.js';
import { type Change, type ChangeSet, changeSetOf } from '../store/change.js';
import { PersistentRows } from './persistent-rows.js';
import { publisherFor } from './stage.js';
import type { Computation, Stream } from './stream.js';

type ViewChanges = ChangeSet<unknown, unknown, ListSnapshot<unknown>>;

interface Output {
  readonly publisher: Publisher<ListSnapshot<unknown>>;
  readonly changes$: Observable<ViewChanges>;
}

/** A stream's snapshots and change sets. The links of a chain that nobody reads never make any. */
export function outputOf(stream: Stream): Output {
  const { log } = stream.writer;
  const copy = new PersistentRows();
  const channel = new Channel<ViewChanges>();

  const emit = (changes: readonly Change[]): void =>
    channel.next(changeSetOf(log.version, changes, copy.snapshot));
  const computation: Computation = {
    rebuild: (rows) => {
      const { content } = copy;
      const entries = rows.toEntries();
      if (!copy.reset(entries, log.version) || !channel.observed) return;
      const before = content.toEntries();
      emit(diff(before, withOrigins(before, entries)));
    },
    apply: (changes) => {
      if (copy.apply(changes, log.version) && channel.observed) emit(changes);
      return true;
    },
  };
  const publisher = publisherFor(stream, computation, () => copy.snapshot);

  const changes$ = new Observable<ViewChanges>((subscriber) => {
    scheduler.holding(() => {
      // This keeps the view live, so that it is publisherFor, and posts, within each commit.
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
