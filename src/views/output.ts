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

/**
 * Publishes a stream as snapshots and change sets. It does no work until it is read, so the
 * intermediate views of a chain cost nothing here.
 */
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
      // The subscription makes the view update during each commit, which is when it emits changes.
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
