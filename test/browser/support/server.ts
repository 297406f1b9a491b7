import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, createServer, type InlineConfig, preview } from 'vite';

export interface Site {
  readonly url: string;
  close(): Promise<void>;
}

/** Any root gets React and the `tidelog` alias from here. */
const configFile = fileURLToPath(
  new URL('../../../examples/board-web/vite.config.ts', import.meta.url),
);

const ADDRESS = { host: '127.0.0.1', port: 0 };

/**
 * Serves a Vite root on a free loopback port. React gives its warnings only in development, while a
 * built site loads many times faster.
 */
export async function serve(root: URL, mode: 'development' | 'built'): Promise<Site> {
  // Servers that shared a cache would rewrite each other's bundled dependencies.
  const folder = await mkdtemp(join(tmpdir(), 'tidelog-vite-'));
  const config: InlineConfig = {
    root: fileURLToPath(root),
    configFile,
    cacheDir: join(folder, 'cache'),
    logLevel: 'warn',
    build: { outDir: join(folder, 'site'), emptyOutDir: true, minify: false },
    server: { ...ADDRESS, watch: null },
    preview: ADDRESS,
  };
  if (mode === 'built') await build(config);
  const server = await (mode === 'built' ? preview(config) : (await createServer(config)).listen());
  return {
    url: server.resolvedUrls?.local[0] as string,
    async close() {
      await server.close();
      await rm(folder, { recursive: true, force: true });
    },
  };
}
