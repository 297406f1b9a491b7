/**
 * Leaves the hidden collections out of encoded events. A text is split by collection once, and each
 * replica's share is joined from those parts, so no item is encoded again for another replica.
 */
import type { Event } from '../../sync/events.js';

/** The text of one collection's event, or of its batch in a commit. */
interface Part {
  readonly name: unknown;
  readonly text: string;
}

interface SplitCommit {
  readonly head: string;
  readonly meta: string;
  readonly batches: readonly Part[];
}

const splits = /* @__PURE__ */ new WeakMap<object, (Part | SplitCommit)[]>();

/** `text` has events joined by commas. Its parts are kept for as long as `owner` is. */
export function visibleEvents(text: string, owner: object, names: ReadonlySet<unknown>): string {
  const events = splits.get(owner) ?? (JSON.parse(`[${text}]`) as Event[]).map(split);
  splits.set(owner, events);
  const isVisible = ({ name }: Part): boolean => names.has(name);
  const isWhole = (event: Part | SplitCommit): boolean =>
    'name' in event ? isVisible(event) : event.batches.length > 0 && event.batches.every(isVisible);
  if (events.every(isWhole)) return text;
  const texts: string[] = [];
  for (const event of events) {
    if ('head' in event) {
      // Every commit is sent, since versions are consecutive. A label may describe the hidden changes.
      const batches = event.batches.filter(isVisible).map((batch) => batch.text);
      texts.push(`${event.head},${isWhole(event) ? event.meta : '{}'},[${batches.join()}]]`);
    } else if (isVisible(event)) texts.push(event.text);
  }
  return texts.join();
}

function split(event: Event): Part | SplitCommit {
  if (event[0] !== 'commit') return { name: event[1], text: JSON.stringify(event) };
  const [, version, time, meta, batches] = event;
  return {
    head: `["commit",${version},${time}`,
    meta: JSON.stringify(meta),
    batches: batches.map((batch) => ({ name: batch[0], text: JSON.stringify(batch) })),
  };
}
