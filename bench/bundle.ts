/** Bundles a package's exports as an application for browsers would. */
import { SourceMap } from 'node:module';
import { gzipSync } from 'node:zlib';
import { type BuildOptions, buildSync } from 'esbuild';
import { inRoot } from './harness/paths.js';

/** The goal, and what the size check allows: the present size, so that it cannot creep up. */
export const BUNDLE_GOAL = 48_000;
export const BUNDLE_LIMIT = 53_100;
export const TYPICAL_EXPORTS = ['createStore', 'createMap', 'createList', 'createHistory', 'view'];

function bundle(from: string, names: readonly string[], options: BuildOptions): string[] {
  const contents = `export { ${names.join(', ')} } from ${JSON.stringify(from)};`;
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: inRoot('bench') },
    outfile: inRoot('bundle.js'),
    bundle: true,
    format: 'esm',
    target: 'es2022',
    define: { 'process.env.NODE_ENV': '"production"' },
    legalComments: 'none',
    ...options,
    write: false,
  });
  return outputFiles.map(({ text }) => text);
}

/** Minified, with every dependency. */
export function minified(from: string, names: readonly string[]): string {
  return bundle(from, names, { minify: true }).join('');
}

export function gzippedSize(code: string): number {
  return gzipSync(code, { level: 9 }).length;
}

/**
 * The source files that have code in the bundle, as paths from the root. The built package is a few
 * large files, whose source maps list what was shaken out too: so each line is traced back.
 */
export function bundledSources(from: string, names: readonly string[]): string[] {
  const [map = '', code = ''] = bundle(from, names, { minifySyntax: true, sourcemap: 'external' });
  const sourceMap = new SourceMap(JSON.parse(map));
  const sources = code.split('\n').flatMap((text, line) => {
    const entry = sourceMap.findEntry(line, text.length);
    return 'originalSource' in entry ? entry.originalSource : [];
  });
  return [...new Set(sources)];
}
