/** A pair of ports in one thread, whose frames move only when the wire is stepped. */
import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';

class WirePort extends EventEmitter {
  /** The frames in transit, grouped by the step in which they were posted, oldest first. */
  readonly #inTransit: unknown[][];

  constructor(latency: number) {
    super();
    this.#inTransit = Array.from({ length: latency }, () => []);
  }

  get isIdle(): boolean {
    return this.#inTransit.every((frames) => frames.length === 0);
  }

  postMessage(frame: unknown): void {
    this.#inTransit.at(-1)?.push(frame);
  }

  stepToward(other: WirePort): void {
    this.#inTransit.push([]);
    for (const frame of this.#inTransit.shift() ?? []) other.emit('message', frame);
  }
}

export class Wire {
  readonly writerPort: WirePort;
  readonly replicaPort: WirePort;

  /** A frame arrives after `latency` steps. */
  constructor(latency = 1) {
    this.writerPort = new WirePort(latency);
    this.replicaPort = new WirePort(latency);
  }

  get isIdle(): boolean {
    return this.writerPort.isIdle && this.replicaPort.isIdle;
  }

  /**
   * Moves only the writer's frames, so the replica hears news while its own writes stay pending.
   */
  stepToReplica(): void {
    this.writerPort.stepToward(this.replicaPort);
  }

  step(): void {
    this.replicaPort.stepToward(this.writerPort);
    this.stepToReplica();
  }
}

/** Steps every wire, and lets the event loop turn so that both ends can answer. */
export function stepAll(wires: readonly Wire[]): Promise<void> {
  for (const wire of wires) wire.step();
  return nextTurn();
}

/** Steps the wires until `promise` has settled and no frame is in transit. */
export async function stepUntil<R>(wires: readonly Wire[], promise: Promise<R>): Promise<R> {
  let isSettled = false;
  const onSettled = (): void => {
    isSettled = true;
  };
  promise.then(onSettled, onSettled);
  do await stepAll(wires);
  while (!isSettled || !wires.every(({ isIdle }) => isIdle));
  return promise;
}
