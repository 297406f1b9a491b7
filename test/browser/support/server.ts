import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createServer } from 'vite';

export interface Site {
  readonly url: string;
  close(): Promise<void>;
}

/** Any root gets React and the `tidelog` alias from here. */
const configFile = fileURLToPath(
  new URL('../../../examples/board-web/vite.config.ts', import.meta.url),
);

/** Serves a Vite root on a free loopback port, in development mode, where React gives its warnings. */
export async function serve(root: URL): Promise<Site> {
  // Servers that shared a cache would rewrite each other's bundled dependencies.
  const cacheDir = await mkdtemp(join(tmpdir(), 'tidelog-vite-'));
  const server = await createServer({
    root: fileURLToPath(root),
    configFile,
    cacheDir,
    logLevel: 'warn',
    server: { host: '127.0.0.1', port: 0, watch: null },
  });
  await server.listen();
  return {
    url: server.resolvedUrls?.local[0] as string,
    async close() {
      await server.close();
      await rm(cacheDir, { recursive: true, force: true });
    },
  };
}
