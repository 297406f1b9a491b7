/**
 * Keeps a flood of commits from swamping the extension, which copies a state and renders for each action.
 *
 * Time is cut into periods. A period's first commits are sent at once, each as its own action. The rest are
 * held to its end and sent as one action for each name, so that one "Move card" still stands out among a
 * thousand price updates. After a period that was too busy, the next holds commits from its start.
 */
import { backgroundTimeout } from '../util/tasks.js';
import type { Group, Recording } from './actions.js';

const PERIOD_MS = 1000;
/** The extension keeps 50 actions by default, so it could not show more of one period anyway. */
const SINGLE_ACTIONS = 50;
/** The most groups in a period. Commits with further names share one more. */
const MAX_GROUPS = 10;
const OTHERS = 'other commits';
/** How many of a group's latest commits it shows. */
const RECORDINGS_PER_GROUP = 10;

export class Throttle {
  readonly #send: (group: Group) => void;
  /** In the order of each group's latest commit, so that the states that go with them move forward. */
  readonly #held = new Map<string, Group>();
  /** The commits of this period so far. */
  #count = 0;
  #wasBusy = false;
  #cancelTimer: (() => void) | undefined;

  constructor(send: (group: Group) => void) {
    this.#send = send;
  }

  add(recording: Recording): void {
    if (!this.#cancelTimer) this.#startPeriod();
    if (++this.#count > SINGLE_ACTIONS || this.#wasBusy) this.#hold(recording);
    else this.#send({ name: recording.name, count: 1, recordings: [recording] });
  }

  /** Sends what is held, and stops the timer. */
  close(): void {
    this.#cancelTimer?.();
    this.#flush();
  }

  #hold(recording: Recording): void {
    const held = this.#held;
    const name = held.has(recording.name) || held.size < MAX_GROUPS ? recording.name : OTHERS;
    const group = held.get(name) ?? { name, count: 0, recordings: [] };
    group.count++;
    if (group.recordings.push(recording) > RECORDINGS_PER_GROUP) group.recordings.shift();
    held.delete(name);
    held.set(name, group);
  }

  #startPeriod(): void {
    this.#cancelTimer = backgroundTimeout(PERIOD_MS, () => this.#endPeriod());
  }

  #endPeriod(): void {
    this.#wasBusy = this.#count > SINGLE_ACTIONS;
    this.#count = 0;
    this.#cancelTimer = undefined;
    if (this.#wasBusy) this.#startPeriod();
    this.#flush();
  }

  #flush(): void {
    for (const group of this.#held.values()) this.#send(group);
    this.#held.clear();
  }
}
