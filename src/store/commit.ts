import type { Change } from './change.js';
import { optionalBoolean, optionalString, type Parser, parser, type Shape } from './shape.js';

/** What a writer says about a commit. */
export interface Meta {
  /** A name for people, such as "Move card". */
  readonly label?: string | undefined;
  /** Who or what wrote, such as "server". */
  readonly origin?: string | undefined;
  /** A commit is undoable unless this is `false`. */
  readonly undoable?: boolean | undefined;
}

/** One entry of the update log: everything that one transaction changed. */
export interface Commit extends Meta {
  readonly version: number;
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly changes: readonly LoggedChange[];
}

export type LoggedChange = Change & { readonly collection: string };

export function metaShape(): Shape {
  return { label: optionalString(), origin: optionalString(), undoable: optionalBoolean() };
}

const parse: Parser<Meta> = /* @__PURE__ */ parser('INVALID_ARGUMENT', metaShape);

export function parseMeta(meta: unknown): Meta | undefined {
  return meta === undefined ? undefined : parse(meta, 'Meta');
}

export function createCommit(version: number, changes: LoggedChange[], meta?: Meta): Commit {
  const commit = { version, time: Date.now(), changes: Object.freeze(changes) };
  return Object.freeze(Object.assign(commit, meta));
}

/** Spelled out for each type: a spread costs several times as much, on every write. */
export function toLogged(change: Change, collection: string): LoggedChange {
  const { type, key } = change;
  switch (type) {
    case 'add':
      return Object.freeze({ collection, type, index: change.index, key, value: change.value });
    case 'update': {
      const { index, value, previous } = change;
      return Object.freeze({ collection, type, index, key, value, previous });
    }
    case 'remove': {
      const { index, previous } = change;
      return Object.freeze({ collection, type, index, key, previous });
    }
    case 'move': {
      const { from, to, value } = change;
      return Object.freeze({ collection, type, from, to, key, value });
    }
  }
}
