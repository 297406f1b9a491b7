import { scheduler } from '../../reactive/scheduler.js';
import { type Meta, parseMeta } from '../../store/commit.js';
import { type Store, writerOf } from '../../store/store.js';
import { checkFunction, synchronous } from '../../util/callback.js';
import { Requests, SUBJECT } from './requests.js';

/**
 * Commits `work` at once, passes its result to `request`, and settles as that does. If the request fails,
 * the write is first rolled back, in a commit with the origin `'rollback'`. Later writes are kept.
 */
export function optimistic<Result, Response>(
  store: Store,
  work: () => Result,
  request: (result: Result) => Response | PromiseLike<Response>,
  meta?: Meta,
): Promise<Response> {
  const writer = writerOf(store, SUBJECT);
  const run = async (): Promise<Response> => {
    const write = synchronous(work, SUBJECT, 'the work');
    checkFunction(request, SUBJECT, 'the request');
    const requests = Requests.of(writer);
    const [open, result] = requests.start(write, parseMeta(meta));
    try {
      const response = await request(result);
      requests.succeed(open);
      return response;
    } catch (error) {
      requests.fail(open);
      throw error;
    }
  };
  // Subscribers run only after the request has been made, so any request that they make comes after
  // it.
  return writer.startAsync(SUBJECT, 'a request', () => {
    writer.runQueued();
    return scheduler.holding(run);
  });
}
