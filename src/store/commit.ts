import { optionalBoolean, optionalString, type Parser, parser, type Shape } from '../util/shape.js';
import type { Batch } from './batch.js';
import type { Change } from './change.js';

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

/** A commit as the store's observers get it. Only a reader of the log needs it as a `Commit`. */
export interface CommitRecord {
  readonly version: number;
  readonly time: number;
  readonly meta: Meta | undefined;
  readonly batches: readonly Batch[];
}
