import {
  array,
  int,
  maximum,
  maxLength,
  minimum,
  object,
  safeParse,
  string,
  type ZodMiniType,
} from 'zod/mini';
import { lengthOf } from '../../sync/records.js';
import { WINDOW } from '../calls/outbox.js';
import { MAX_CALL_LENGTH } from '../calls/wire.js';

/** Some calls of one sender. */
export interface Post {
  readonly sender: string;
  /** No record up to this revision has a call that the sender is waiting for. */
  readonly since: number;
  /** The last call whose outcome the sender has. */
  readonly known: number;
  readonly first: number;
  readonly calls: readonly string[];
}

/** Quoting its calls can double their length. */
const MAX_POST_LENGTH = MAX_CALL_LENGTH * 3;
const MAX_LENGTH = 64_000_000;
const POST_OVERHEAD = 200;

let schema: ZodMiniType | undefined;

function postSchema(): ZodMiniType {
  // The writer counts on from these, and every peer must be able to read the result.
  const count = int().check(minimum(0), maximum(2 ** 52));
  return object({
    sender: string().check(maxLength(100)),
    since: count,
    known: count,
    first: count,
    calls: array(string()).check(maxLength(WINDOW)),
  });
}

const weightOf = ({ calls }: Post): number => POST_OVERHEAD + lengthOf(calls);

/** The posts that the writer has yet to deal with. It drops what it has no room for: senders repeat. */
export class Inbox {
  posts: Post[] = [];
  #length = 0;

  /** Junk is dropped too, since it has no sender to tell. */
  receive(text: unknown): void {
    if (typeof text !== 'string' || text.length > MAX_POST_LENGTH) return;
    schema ??= postSchema();
    try {
      const { data } = safeParse(schema, JSON.parse(text));
      if (data) this.add(data as Post);
    } catch {
      // It is no JSON.
    }
  }

  add(post: Post): void {
    if (this.#length + weightOf(post) > MAX_LENGTH) return;
    this.#length += weightOf(post);
    this.posts.push(post);
  }

  /** Takes the first posts, unless it has been cleared since they were read. */
  remove(done: readonly Post[]): void {
    if (done[0] !== this.posts[0]) return;
    for (const post of this.posts.splice(0, done.length)) this.#length -= weightOf(post);
  }

  clear(): void {
    this.posts = [];
    this.#length = 0;
  }
}
