import type { AnyActor } from './actor.js';
import type { Batch } from './batch.js';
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

type LoggedChange = Change & { readonly collection: string };

export function metaShape(): Shape {
  return { label: optionalString(), origin: optionalString(), undoable: optionalBoolean() };
}

const parse: Parser<Meta> = /* @__PURE__ */ parser('INVALID_ARGUMENT', metaShape);

export function parseMeta(meta: unknown): Meta | undefined {
  return meta === undefined ? undefined : parse(meta, 'Meta');
}

/** A commit as the store keeps it. Most are never read from outside, and so never spelled out. */
export class LogEntry {
  readonly version: number;
  readonly time: number;
  readonly meta: Meta | undefined;
  readonly batches: readonly Batch[];
  readonly changeCount: number;
  /** If it has one batch. By the time the log drops it, reaching that through `batches` is slow. */
  readonly soleActor: AnyActor | undefined;
  #commit: Commit | undefined;

  constructor(version: number, time: number, meta: Meta | undefined, batches: readonly Batch[]) {
    this.version = version;
    this.time = time;
    this.meta = meta;
    this.batches = batches;
    this.soleActor = batches.length === 1 ? batches[0]?.actor : undefined;
    this.changeCount = 0;
    for (const { changes } of batches) this.changeCount += changes.length;
  }

  get commit(): Commit {
    if (!this.#commit) {
      const changes: LoggedChange[] = [];
      for (const { actor, changes: own } of this.batches) {
        for (const change of own)
          changes.push(Object.freeze({ collection: actor.name, ...change }));
      }
      const { version, time, meta } = this;
      this.#commit = Object.freeze({ version, time, changes: Object.freeze(changes), ...meta });
    }
    return this.#commit;
  }
}
