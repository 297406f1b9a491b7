import type { RequestListener } from 'node:http';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Rolldown } from 'vite';

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

/**
 * Builds the web board in memory, and returns a listener that serves it. Vite's development server
 * would reload open pages after a restart, and they would lose the writes that were waiting for it.
 */
export async function buildPage(): Promise<RequestListener> {
  const { output } = (await build({
    root: fileURLToPath(new URL('../board-web', import.meta.url)),
    mode: 'server',
    logLevel: 'error',
    build: { write: false },
  })) as Rolldown.RolldownOutput;
  const files = new Map(
    output.map((file) => [`/${file.fileName}`, file.type === 'chunk' ? file.code : file.source]),
  );

  return ({ url = '/' }, response) => {
    const path = url.replace(/\?.*/, '').replace(/^\/$/, '/index.html');
    const content = files.get(path);
    const type = CONTENT_TYPES[extname(path)] ?? 'application/octet-stream';
    if (content === undefined) response.writeHead(404).end('Not found');
    else response.writeHead(200, { 'content-type': type }).end(content);
  };
}
