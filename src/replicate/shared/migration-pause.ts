/**
 * A hold asks the older peers to write nothing, so that a migration's checkpoint can follow the records
 * that it was made from. It is a post that the migrating peer repeats, and it expires if that peer dies.
 *
 * No data depends on it. If a hold is lost or ignored, the checkpoint is refused and made again.
 */
import { randomId } from '../../util/random-id.js';
import { later } from '../../util/tasks.js';
import type { Member, Membership, SharedBackend } from './backend.js';

const SHORTEST_MS = 2000;
const LONGEST_MS = 60_000;
const REPEAT_MS = 500;

/** `hold <id> <version to migrate to> <milliseconds>`. With 0 milliseconds it releases the hold. */
const PAUSE_POST = /^hold (\S{1,100}) (\d{1,16}) (\d{1,16})$/;

/** The migrating peer's side. It holds the older peers from its construction until `release`. */
export class PauseRequest {
  readonly #id = randomId();
  readonly #version: number;
  readonly #membership: Membership;
  readonly #repeats: ReturnType<typeof setInterval>;
  #duration = SHORTEST_MS;
  #released: Promise<void> | undefined;

  constructor(backend: SharedBackend, revision: number, version: number) {
    this.#version = version;
    this.#membership = backend.join(revision, passiveMember());
    this.#post();
    this.#repeats = setInterval(() => this.#post(), REPEAT_MS);
  }

  /** Makes each post outlast work that takes this long, since none is repeated while the thread is busy. */
  allowFor(milliseconds: number): void {
    if (this.#released) return;
    this.#duration = Math.max(this.#duration, SHORTEST_MS + Math.ceil(2 * milliseconds));
    this.#post();
  }

  /** It never rejects, since a hold that is not released expires. */
  release(): Promise<void> {
    this.#released ??= this.#leave().catch(() => undefined);
    return this.#released;
  }

  async #leave(): Promise<void> {
    clearInterval(this.#repeats);
    this.#duration = 0;
    this.#post();
    await this.#membership.leave();
  }

  #post(): void {
    this.#membership.post(`hold ${this.#id} ${this.#version} ${this.#duration}`);
  }
}

/** It needs no news: the migration's own loads and writes report any failure. */
function passiveMember(): Member {
  const ignore = (): void => undefined;
  return {
    isPassive: true,
    onRecords: ignore,
    onPost: ignore,
    onElection: ignore,
    onConnection: ignore,
    close: ignore,
  };
}

/** The holds that a running peer has received. It keeps them even if not elected, as it may be next. */
export class ReceivedPauses {
  /** For each hold's id, a function that cancels its expiry. */
  readonly #timers = new Map<string, () => void>();
  readonly #onEnd: () => void;

  /** `onEnd` is called whenever a hold expires or is released. */
  constructor(onEnd: () => void) {
    this.#onEnd = onEnd;
  }

  get isPaused(): boolean {
    return this.#timers.size > 0;
  }

  /** Returns whether the post is a hold. One for a version that is already stored is obsolete. */
  receive(post: unknown, storedVersion = 0): boolean {
    const match = typeof post === 'string' && PAUSE_POST.exec(post);
    if (!match) return false;
    const [, id = '', version, milliseconds] = match;
    if (Number(version) <= storedVersion) return true;
    const duration = Math.min(Number(milliseconds), LONGEST_MS);
    const end = (): void => {
      this.#timers.delete(id);
      this.#onEnd();
    };
    this.#timers.get(id)?.();
    if (duration === 0) end();
    else this.#timers.set(id, later(duration, end));
    return true;
  }

  stop(): void {
    for (const cancel of this.#timers.values()) cancel();
    this.#timers.clear();
  }
}
