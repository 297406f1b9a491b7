import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { resolveUserPath } from '../input.js';

export interface Options {
  readonly port: number;
  readonly file: string;
  /** If it is set, the file is not used. */
  readonly redisUrl: string | undefined;
}

const DEFAULT_PORT = '5180';
const DEFAULT_FILE = fileURLToPath(new URL('board.db', import.meta.url));

const USAGE = `Usage: npm run board:server -- [--port <number>] [--file <path> | --redis <url>]
  --port   ${DEFAULT_PORT} by default, or 0 for any free port
  --file   A SQLite file, which is created if it is missing. By default ${DEFAULT_FILE}
  --redis  Such as redis://127.0.0.1:6379. The board is kept in the keys tidelog:{example-board}:*`;

/** Reads the command line. If it is wrong, this says why and exits. */
export function readOptions(): Options {
  try {
    const text = { type: 'string' } as const;
    const { values } = parseArgs({ options: { port: text, file: text, redis: text } });
    const { port = DEFAULT_PORT, file, redis } = values;
    if (!/^\d+$/.test(port) || Number(port) > 65_535) {
      throw new Error(`--port must be a number from 0 to 65535, not "${port}".`);
    }
    if (file === '') throw new Error('--file must be a path.');
    if (redis !== undefined && !(/^rediss?:\/\/[^/]/.test(redis) && URL.canParse(redis))) {
      throw new Error('--redis must be a URL such as redis://host:port or rediss://host:port.');
    }
    if (file && redis) throw new Error('Give --file or --redis, not both.');
    return {
      port: Number(port),
      file: resolveUserPath(file ?? DEFAULT_FILE),
      redisUrl: redis,
    };
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}
