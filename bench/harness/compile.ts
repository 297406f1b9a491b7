import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { inRoot } from './paths.js';

const builtPackage: Plugin = {
  name: 'built-package',
  setup(bundler) {
    bundler.onResolve({ filter: /^tidelog(\/|$)/ }, ({ path }) => {
      const entry = path.split('/')[1] ?? 'index';
      return { path: pathToFileURL(inRoot(`dist/${entry}.js`)).href, external: true };
    });
  },
};

/**
 * Turns a file of bench/ into one that plain Node runs, and gives its path. Packages stay outside,
 * so that no loader rewrites the code that is timed.
 */
export async function compile(file: string): Promise<string> {
  const outfile = inRoot(`bench/.build/${basename(file, '.ts')}.js`);
  await build({
    entryPoints: [inRoot(`bench/${file}`)],
    outfile,
    bundle: true,
    packages: 'external',
    plugins: [builtPackage],
    platform: 'node',
    format: 'esm',
    target: 'es2022',
  });
  return outfile;
}
