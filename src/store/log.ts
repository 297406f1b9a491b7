import { Observable } from 'rxjs';
import type { Commit, LogEntry } from './commit.js';
import { Channel } from './delivery.js';
import { describe } from './describe.js';
import { TidelogError } from './errors.js';
import { Fifo } from './fifo.js';

const MAX_CHANGES = 1_000_000;

/** The update log: a store's newest commits, and the stream of those to come. */
export class Log {
  readonly commits$: Observable<Commit>;
  /** How many resets there have been. */
  era = 0;
  readonly #retain: number;
  #entries = new Fifo<LogEntry>();
  readonly #channel = new Channel<Commit>();
  /** For readers with a position, which a reset takes from them. */
  readonly #positioned = new Channel<Commit>();
  #version = 0;
  #changeCount = 0;

  constructor(retain: number) {
    this.#retain = retain;
    this.commits$ = new Observable((subscriber) => this.#channel.listen(subscriber));
  }

  get version(): number {
    return this.#version;
  }

  append(entry: LogEntry): void {
    const entries = this.#entries;
    this.#version = entry.version;
    entries.push(entry);
    this.#changeCount += entry.changeCount;
    while (
      entries.length > 1 &&
      (entries.length > this.#retain || this.#changeCount > MAX_CHANGES)
    ) {
      this.#dropOldest();
    }
    if (this.#channel.observed) this.#channel.next(entry.commit);
    if (this.#positioned.observed) this.#positioned.next(entry.commit);
  }

  /** The timelines must be reset too. */
  reset(version: number): void {
    this.#version = version;
    this.#entries = new Fifo();
    this.#changeCount = 0;
    this.era++;
    this.#positioned.error(wasReset());
  }

  close(): void {
    this.#channel.complete();
    this.#positioned.complete();
  }

  /** Throws unless the state at `version` can be read, and the commits after it too. */
  checkVersion(version: number, subject: string): void {
    if (!Number.isInteger(version) || version < 0 || version > this.#version) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${subject}: there is no version ${describe(version)}. ` +
          `Give a whole number from ${this.#oldest} to ${this.#version}.`,
      );
    }
    if (version < this.#oldest) {
      throw new TidelogError(
        'VERSION_GONE',
        `${subject}: version ${version} has left the log, which reaches back to ${this.#oldest}. ` +
          'Start again from a fresh snapshot, or raise the retain option.',
      );
    }
  }

  /** The commit that follows `version`, if there is one yet. */
  after(version: number, era: number = this.era): Commit | undefined {
    if (era !== this.era) throw wasReset();
    this.checkVersion(version, 'Store');
    return this.#entries.at(version - this.#oldest)?.commit;
  }

  since(version: number): Observable<Commit> {
    return new Observable((subscriber) => {
      // Gathered first: a subscriber that writes could push the rest out of the log.
      const backlog: Commit[] = [];
      for (let commit = this.after(version); commit; commit = this.after(commit.version)) {
        backlog.push(commit);
      }
      this.#positioned.listen(subscriber, () => {
        for (const commit of backlog) subscriber.next(commit);
      });
    });
  }

  get #oldest(): number {
    return this.#version - this.#entries.length;
  }

  #dropOldest(): void {
    const { version, batches, changeCount, soleActor } = this.#entries.shift() as LogEntry;
    this.#changeCount -= changeCount;
    if (soleActor) soleActor.timeline.forget(version);
    else for (const { actor } of batches) actor.timeline.forget(version);
  }
}

function wasReset(): TidelogError {
  return new TidelogError(
    'VERSION_GONE',
    'Store: it has jumped to another state, as loading does. Start again from a fresh snapshot.',
  );
}
