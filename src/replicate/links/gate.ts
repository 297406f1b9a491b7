/**
 * Access control for one replica: which collections it sees, and which writes it may send. A `Gate`
 * enforces the options of one call of `serve`.
 */
import { headerOf } from '../../store/message.js';
import type { StoreMessage } from '../../store/store.js';
import type { LogEvent } from '../../sync/events.js';
import { checksum } from '../../sync/records.js';
import { StoredState } from '../../sync/stored-state.js';
import { isThenable } from '../../util/callback.js';
import { describe, TidelogError } from '../../util/errors.js';

type Accept = (message: StoreMessage) => boolean;

/** Options of `serve`, which limit what the replica may see and write. */
export interface ServeOptions {
  /**
   * Called with each incoming message, before it is validated. Unless it returns `true`, the write
   * is refused with `FORBIDDEN`.
   */
  readonly accept?: Accept | undefined;
  /**
   * Allows optimistic replicas. `accept` then also sees `{ type: 'edit', collection, changes }`.
   */
  readonly optimistic?: boolean | undefined;
  /** The names of the collections that the replica may see and write to. The default is all. */
  readonly collections?: readonly string[] | undefined;
}

export class Gate {
  readonly takesEdits: boolean;
  /** Whether the application has passed an `accept` callback. */
  readonly hasRule: boolean;
  /** A checksum of the visible names. A socket client can resume only under the same scope. */
  readonly scope: string;
  readonly #accept: Accept | undefined;
  readonly #names: ReadonlySet<unknown> | undefined;

  constructor({ accept, optimistic = false, collections }: ServeOptions) {
    this.takesEdits = optimistic;
    this.hasRule = accept !== undefined;
    this.#accept = accept;
    this.#names = collections && new Set(collections);
    this.scope = this.#names ? checksum(JSON.stringify([...this.#names].sort())) : '';
  }

  shows(name: unknown): boolean {
    return this.#names?.has(name) ?? true;
  }

  /**
   * Throws unless the collection is visible. The error reveals nothing about a hidden one: it is
   * the same whether or not that exists, and leaves out its name.
   */
  readonly checkName = (name: unknown): void => {
    if (this.shows(name)) return;
    throw new TidelogError(
      'FORBIDDEN',
      'Store: the write names a collection that this replica may not use. See the collections option of serve.',
    );
  };

  /** Throws unless the replica may send this message, which has not been validated yet. */
  readonly admit = (input: unknown): void => {
    if (!this.#accept && !this.#names) return;
    const type = headerOf(input, 'type', 'Store');
    const message = input as StoreMessage & { name?: unknown; target?: unknown };
    if (type !== 'command') this.checkName(message.collection);
    if (message.target !== undefined) this.checkName(message.target);
    if (!this.#accept || isAccepted(message, this.#accept)) return;
    const target = type === 'command' ? message.name : message.collection;
    throw new TidelogError(
      'FORBIDDEN',
      `Store: the writer does not accept ${describe(type)} for ${describe(target)}. See its accept option.`,
    );
  };

  /**
   * Returns the visible part of encoded events, which may be empty. `owner` is an object that
   * stands for this text, and is the key under which its parts are cached.
   */
  filterEvents(text: string, owner: object): string {
    return this.#names && text ? visibleEvents(text, owner, this.#names) : text;
  }

  filterState({ types, version, appVersion, collections }: StoredState): StoredState {
    const state = new StoredState(types, version, appVersion);
    for (const [name, one] of collections) if (this.shows(name)) state.collections.set(name, one);
    return state;
  }
}

function isAccepted(message: StoreMessage, accept: Accept): boolean {
  try {
    const verdict: unknown = accept(message);
    if (isThenable(verdict)) verdict.then(undefined, () => undefined);
    return verdict === true;
  } catch {
    // A callback that throws, for example on a malformed message, refuses that message.
    return false;
  }
}

/** The text of one collection's event, or of its batch in a commit. */
interface CollectionText {
  readonly name: unknown;
  readonly text: string;
}

interface SplitCommit {
  readonly head: string;
  readonly meta: string;
  readonly batches: readonly CollectionText[];
}

const splits = /* @__PURE__ */ new WeakMap<object, (CollectionText | SplitCommit)[]>();

/**
 * Leaves the hidden collections out of `text`, which has events joined by commas. The text is split
 * by collection once, and the parts are cached for as long as `owner` lives. So no item is encoded
 * again for another replica.
 */
function visibleEvents(text: string, owner: object, names: ReadonlySet<unknown>): string {
  const events = splits.get(owner) ?? (JSON.parse(`[${text}]`) as LogEvent[]).map(split);
  splits.set(owner, events);
  const isVisible = ({ name }: CollectionText): boolean => names.has(name);
  const isWhole = (event: CollectionText | SplitCommit): boolean =>
    'name' in event ? isVisible(event) : event.batches.length > 0 && event.batches.every(isVisible);
  if (events.every(isWhole)) return text;
  const texts: string[] = [];
  for (const event of events) {
    if ('head' in event) {
      // Every commit is sent, since versions must be consecutive. Its meta is dropped if any of its
      // changes are hidden, because a label may describe them.
      const batches = event.batches.filter(isVisible).map((batch) => batch.text);
      texts.push(`${event.head},${isWhole(event) ? event.meta : '{}'},[${batches.join()}]]`);
    } else if (isVisible(event)) texts.push(event.text);
  }
  return texts.join();
}

function split(event: LogEvent): CollectionText | SplitCommit {
  if (event[0] !== 'commit') return { name: event[1], text: JSON.stringify(event) };
  const [, version, time, meta, batches] = event;
  return {
    head: `["commit",${version},${time}`,
    meta: JSON.stringify(meta),
    batches: batches.map((batch) => ({ name: batch[0], text: JSON.stringify(batch) })),
  };
}
