/**
 * Commit first, deliver after, in order. Every notification waits in one queue, which runs only
 * when no write and no other notification is under way. So no subscriber is ever re-entered.
 *
 * All stores share the queue: a derived value or a feedback loop may span several.
 */
import { Observable, Subject, type Subscriber, type Subscription } from 'rxjs';
import { firstLink, type Link, linkAfter } from './chain.js';
import { Fifo } from './fifo.js';

type Signal = 'next' | 'error' | 'complete';

interface Notice {
  readonly subject: Subject<Notice>;
  readonly signal: Signal;
  readonly payload: unknown;
  readonly serial: number;
  readonly link: Link;
}

const queue = /* @__PURE__ */ new Fifo<Notice | (() => void)>();
let lastSerial = 0;
let holds = 0;
/** The link of a write that was asked for earlier, or whose notices are being posted. */
let givenLink: Link | undefined;
/** The notice being delivered, and to whom. */
let delivering: Notice | undefined;
let recipient: object | undefined;

/** Runs `work` with delivery paused. The outermost call then delivers whatever is queued. */
export function holdingDelivery<R>(work: () => R): R {
  holdDelivery();
  try {
    return work();
  } finally {
    releaseDelivery();
  }
}

/** The two halves of `holdingDelivery`, for the path of every write, where a closure counts. */
export function holdDelivery(): void {
  holds++;
}

export function releaseDelivery(): void {
  try {
    if (holds === 1) deliverQueued();
  } finally {
    holds--;
  }
}

/** Runs `task` in its turn among the notifications. Delivery must be held, and it must not throw. */
export function afterWrites(task: () => void): void {
  queue.push(task);
}

/** The place in its chain of a write made now. */
export function currentLink(): Link {
  if (givenLink) return givenLink;
  return delivering && recipient ? linkAfter(delivering.link, recipient) : firstLink();
}

/** Makes `link` the current one, and gives what to put back afterwards. Delivery must be held. */
export function swapLink(link: Link | undefined): Link | undefined {
  const outer = givenLink;
  givenLink = link;
  return outer;
}

function deliverQueued(): void {
  for (let next = queue.shift(); next; next = queue.shift()) {
    if (typeof next === 'function') next();
    else next.subject.next(next);
  }
}

function deliver(notice: Notice, subscriber: Subscriber<never>): void {
  delivering = notice;
  recipient = subscriber;
  try {
    subscriber[notice.signal](notice.payload as never);
  } catch (error) {
    // RxJS catches what listeners throw, but not what teardowns do. Report those the same way.
    new Observable((unheard) => unheard.error(error)).subscribe();
  } finally {
    delivering = undefined;
    recipient = undefined;
  }
}

/**
 * A Subject behind the queue. A listener gets only what is posted after it joins, however much is
 * still waiting. Post only while delivery is held.
 */
export class Channel<T> {
  readonly #subject = new Subject<Notice>();
  #isComplete = false;

  get observed(): boolean {
    return this.#subject.observed;
  }

  next(value: T): void {
    this.#post('next', value);
  }

  /** Ends the present listeners' streams. Later listeners start afresh. */
  error(error: unknown): void {
    this.#post('error', error);
  }

  complete(): void {
    this.#isComplete = true;
    this.#post('complete', undefined);
  }

  /** `greet` emits what the subscriber gets at once. What it writes meanwhile arrives after. */
  listen(subscriber: Subscriber<T>, greet?: () => void): void {
    holdingDelivery(() => {
      const wasComplete = this.#isComplete;
      subscriber.add(this.#forwardTo(subscriber));
      greet?.();
      if (wasComplete) subscriber.complete();
    });
  }

  #forwardTo(subscriber: Subscriber<T>): Subscription {
    const since = lastSerial;
    return this.#subject.subscribe((notice) => {
      if (notice.serial > since) deliver(notice, subscriber);
    });
  }

  #post(signal: Signal, payload: unknown): void {
    if (!this.observed) return;
    const link = currentLink();
    queue.push({ subject: this.#subject, signal, payload, serial: ++lastSerial, link });
  }
}
