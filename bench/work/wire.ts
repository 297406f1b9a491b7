/** A pair of ports in one thread, whose frames travel only when they are told to. */
import { EventEmitter } from 'node:events';

/** Lets the event loop turn, so that whatever was waiting to be sent has been. */
export const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

class WirePort extends EventEmitter {
  /** The frames that it has posted, in one group for each step of their way. The last is the newest. */
  readonly #underWay: unknown[][];

  constructor(latency: number) {
    super();
    this.#underWay = Array.from({ length: latency }, () => []);
  }

  get isIdle(): boolean {
    return this.#underWay.every((frames) => frames.length === 0);
  }

  postMessage(frame: unknown): void {
    this.#underWay.at(-1)?.push(frame);
  }

  stepToward(other: WirePort): void {
    this.#underWay.push([]);
    for (const frame of this.#underWay.shift() ?? []) other.emit('message', frame);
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

  /** Moves only the writer's frames, so the replica hears news while its own writes stay pending. */
  stepToReplica(): void {
    this.writerPort.stepToward(this.replicaPort);
  }

  step(): void {
    this.replicaPort.stepToward(this.writerPort);
    this.stepToReplica();
  }
}

/** Takes a step on every wire, and lets their ends answer. */
export function stepAll(wires: readonly Wire[]): Promise<void> {
  for (const wire of wires) wire.step();
  return nextTurn();
}

/** Keeps the frames moving until `promise` has settled and none is left under way. */
export async function carry<R>(wires: readonly Wire[], promise: Promise<R>): Promise<R> {
  let isSettled = false;
  const onSettled = (): void => {
    isSettled = true;
  };
  promise.then(onSettled, onSettled);
  do await stepAll(wires);
  while (!isSettled || !wires.every(({ isIdle }) => isIdle));
  return promise;
}
