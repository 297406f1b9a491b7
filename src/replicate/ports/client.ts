/** A replica's side of a port. A port loses no frame, and does not come back once it has closed. */
import { TidelogError } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import type { CallBatch } from '../calls/batch.js';
import type { Client, Transport } from '../links/transport.js';
import { type Frame, listen, type Port, post } from './frames.js';

export class PortTransport implements Transport {
  readonly #session = randomId();
  readonly #port: Port;
  readonly #client: Client;
  #stopListening: (() => void) | undefined;

  constructor(port: Port, client: Client) {
    this.#port = port;
    this.#client = client;
  }

  open(): void {
    this.#stopListening = listen(this.#port, {
      onFrame: (frame) => this.#receive(frame),
      onJunk: (id) => {
        if (id === this.#session) this.#client.close(unexpected('a frame that cannot be read'));
      },
      onClose: () => this.#closeAfterFrames(),
    });
    this.#post('hello');
  }

  send(batch: CallBatch): void {
    post(this.#port, { type: 'calls', session: this.#session, ...batch });
  }

  close(): void {
    if (this.#stopListening) this.#post('bye');
    this.#stopListening?.();
  }

  #receive(frame: Frame): void {
    const client = this.#client;
    if (frame.type === 'ready' && client.isLoading) this.#post('hello');
    if (frame.session !== this.#session) return;
    if (frame.type === 'events') {
      if (!frame.needsNoAnswer) client.afterFrames(() => this.#post('received'));
      client.follow(frame);
    } else if (frame.type === 'bye') this.#closeAfterFrames();
    else if (frame.type === 'refused')
      this.#closeAfterFrames(unexpected(`a refusal: ${frame.problem}`));
  }

  #closeAfterFrames(error?: unknown): void {
    this.#client.afterFrames(() => this.#client.close(error));
  }

  #post(type: 'hello' | 'received' | 'bye'): void {
    post(this.#port, { type, session: this.#session });
  }
}

function unexpected(what: string): TidelogError {
  return new TidelogError(
    'INVALID_MESSAGE',
    `connect: the writer sent ${what}. Use the same release of tidelog on both sides.`,
  );
}
