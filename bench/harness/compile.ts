import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { inRoot } from './paths.js';

/** Resolves `tidelog` and its subpaths to the files in dist/. */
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
 * Bundles a file of bench/ so that plain Node can run it, and returns the bundle's URL. Packages
 * are left out of the bundle, so that the code that is timed is exactly the published code.
 */
export async function compile(file: string): Promise<URL> {
  const outfile = inRoot(`bench/.build/${file.replaceAll('/', '.').replace(/ts$/, 'js')}`);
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
  return pathToFileURL(outfile);
}
