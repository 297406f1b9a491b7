/** What tidelog needs of a client from the `redis` package, and how its versions differ. */
import { invalidArgument } from '../../../util/errors.js';

/** The part of a `redis` client that is used. The application creates, connects and closes it. */
export interface RedisClient {
  readonly isOpen: boolean;
  /** A cluster client has it from version 6.2. */
  readonly isReady?: boolean;
  /** With no mapping, replies are plain strings and numbers, whatever the application has set. */
  withTypeMapping(mapping: Record<never, never>): Commands;
  duplicate(): RedisClient;
  connect(): Promise<unknown>;
  destroy(): unknown;
  on(event: 'connect' | 'error' | 'reconnecting', listener: (error?: unknown) => void): unknown;
}

export interface Commands {
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
  xRead(streams: { key: string; id: string }[], options: ReadOptions): Promise<unknown>;
}

export type ReadOptions = { BLOCK: number; COUNT: number };

/** A stream entry, with the value of its only field. */
export type StreamEntry = [id: string, value: unknown];

type Options = { readonly keyPrefix?: unknown };
type ParsedStream = { messages: { id: string; message: Record<string, unknown> }[] };
type RawEntry = [id: string, fields: unknown[]];

/** `withTypeMapping` came with version 5, and a pool has no `duplicate`. */
export function checkClient(client: RedisClient): void {
  if (typeof client?.withTypeMapping === 'function' && typeof client.duplicate === 'function')
    return;
  const expected = 'from createClient or createCluster of the redis package, version 5 or later';
  throw invalidArgument('redis', 'the client', expected, client);
}

/** The `keyPrefix` that the client was given, if it is older than 6.1 and so does not apply it. */
export function ignoredPrefix(client: RedisClient): string {
  return '_keyPrefix' in client ? '' : String(optionsOf(client)?.keyPrefix ?? '');
}

function optionsOf(client: RedisClient): Options | undefined {
  const { options, _options } = client as { options?: Options; _options?: Options };
  if (options || _options || !isCluster(client)) return options ?? _options;
  // Early cluster clients keep their options private. Their `duplicate` passes them to the
  // constructor of its receiver, which here only copies them.
  class Copy {
    readonly _self = (client as { _self?: unknown })._self;
    constructor(readonly options?: Options) {}
  }
  return (client.duplicate.call(new Copy()) as unknown as Copy).options;
}

function isCluster(client: object): boolean {
  return 'masters' in client;
}

/** A new client for the same server, not yet connected. */
export function duplicate(client: RedisClient): RedisClient {
  return (client.duplicate as (overrides: object) => RedisClient)({
    // A cluster connects only to the node with the keys, so that other nodes may be down.
    minimizeConnections: true,
    // Closing a duplicate would empty a cache that it shared with the application.
    clientSideCache: undefined,
    // The application's timeouts and abort signal are meant for its own commands.
    commandOptions: { timeout: undefined },
  });
}

/** The entries of a stream after `id`. It waits up to `BLOCK` milliseconds for the first. */
export async function readStream(
  commands: Commands,
  key: string,
  id: string,
  options: ReadOptions,
): Promise<StreamEntry[]> {
  let reply: unknown;
  try {
    reply = await commands.xRead([{ key, id }], options);
  } catch (error) {
    // Under RESP3, version 5 refuses `xRead` unless the application has set `unstableResp3`.
    if (!String(error).includes('RESP3')) throw error;
    const args = ['XREAD', ...Object.entries(options).flat().map(String), 'STREAMS', key, id];
    const raw = commands as unknown as { sendCommand(...args: unknown[]): Promise<unknown> };
    reply = await (isCluster(raw) ? raw.sendCommand(key, false, args) : raw.sendCommand(args));
  }
  const [stream] = Object.values(reply ?? {});
  if (!stream) return [];
  if (!Array.isArray(stream)) {
    const { messages } = stream as ParsedStream;
    return messages.map(({ id, message }) => [id, Object.values(message)[0]]);
  }
  // A raw reply is a map under RESP3. Early cluster clients speak RESP2 regardless, which has
  // pairs.
  const entries: RawEntry[] = Array.isArray(reply) ? stream[1] : stream;
  return entries.map(([id, fields]) => [id, fields[1]]);
}
