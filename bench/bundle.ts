/** Bundles a package's exports as an application for browsers would. */
import assert from 'node:assert';
import { SourceMap } from 'node:module';
import { gzipSync } from 'node:zlib';
import { type BuildOptions, buildSync } from 'esbuild';
import { inRoot } from './harness/paths.js';
import type { Benchmark } from './harness/trial.js';

/**
 * The gzipped bytes that `check:size` allows. It is just above the present size, to catch growth.
 */
export const BUNDLE_LIMIT = 53_800;
/** What a typical application imports. */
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

/** Returns the minified bundle, which includes every dependency. */
export function minified(from: string, names: readonly string[]): string {
  return bundle(from, names, { minify: true }).join('');
}

export function gzippedSize(code: string): number {
  return gzipSync(code, { level: 9 }).length;
}

export function bundleSize(from: string, names: readonly string[]): Benchmark {
  return () => {
    const code = minified(from, names);
    return {
      run: () => gzippedSize(code),
      async verify() {
        // A data URL resolves no package, so this fails if a dependency was left outside.
        const loaded: object = await import(`data:text/javascript,${encodeURIComponent(code)}`);
        assert.deepStrictEqual(Object.keys(loaded), [...names].sort());
      },
    };
  };
}

/**
 * Returns the source files that have code in the bundle, as paths from the root. A source map also
 * lists files that tree-shaking removed, so this traces each line of the bundle back to its file.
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
