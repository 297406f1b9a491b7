/**
 * Lets a migrating peer ask the older peers to stop writing, so that the log does not move on
 * between its load and its checkpoint. The request is a post that the migrating peer repeats, and
 * it expires if that peer dies.
 *
 * No data depends on it. If a request is lost or ignored, the checkpoint is refused and made again.
 */
import { randomId } from '../../util/random-id.js';
import { backgroundTimeout } from '../../util/tasks.js';
import type { Member, Membership, SharedBackend } from './backend.js';

const SHORTEST_MS = 2000;
const LONGEST_MS = 60_000;
const REPEAT_MS = 500;

/** `hold <id> <version to migrate to> <milliseconds>`. With 0 milliseconds it ends the pause. */
const PAUSE_POST = /^hold (\S{1,100}) (\d{1,16}) (\d{1,16})$/;

/** The migrating peer's side. It pauses the older peers from its construction until `release`. */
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

  /**
   * Lengthens the pause to outlast work of this duration, since a busy thread cannot repeat the
   * post.
   */
  allowFor(milliseconds: number): void {
    if (this.#released) return;
    this.#duration = Math.max(this.#duration, SHORTEST_MS + Math.ceil(2 * milliseconds));
    this.#post();
  }

  /** Never rejects, since a pause that is not released expires by itself. */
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

/** A member that ignores everything. The migration's own loads and writes report any failure. */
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

/**
 * The pause requests that a peer has received. It keeps them even if it is not elected, since it
 * may be elected next.
 */
export class ReceivedPauses {
  /** For each request's id, a function that cancels its expiry. */
  readonly #timers = new Map<string, () => void>();
  readonly #onEnd: () => void;

  /** `onEnd` is called whenever a pause expires or is released. */
  constructor(onEnd: () => void) {
    this.#onEnd = onEnd;
  }

  get isPaused(): boolean {
    return this.#timers.size > 0;
  }

  /**
   * Returns whether the post is a pause request. One for a version that is already stored is
   * ignored.
   */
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
    else this.#timers.set(id, backgroundTimeout(duration, end));
    return true;
  }

  stop(): void {
    for (const cancel of this.#timers.values()) cancel();
    this.#timers.clear();
  }
}
